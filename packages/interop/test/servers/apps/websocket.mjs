import websocket from '@fastify/websocket';
import Fastify from 'fastify';

const app = await Fastify().register(websocket);
app.get('/', (request, reply) => reply.send(`baggage: ${request.headers.baggage}`));
app.get('/socket', { websocket: true }, (socket, request) => {
  socket.send(`baggage: ${request.headers.baggage}`, () => socket.terminate());
});
console.log(new URL(await app.listen({ port: 0, host: '127.0.0.1' })).port);
