import { once } from 'node:events';
import { createServer } from 'node:http';
import { ActiveBaggage, Items } from 'baggage-plane';
import { Server } from 'socket.io';
import { io } from 'socket.io-client';

const tenant = () => Items.get('tenant') ?? null;
const as = (name, fn) => ActiveBaggage.run(Items.setIn(null, 'tenant', name), fn);
const heard = (listen) => new Promise((resolve) => listen(() => resolve(tenant())));

/** Everything that can be listened to on the server's end of one connection, and the tenant that each saw. */
function watch(socket) {
  const early = heard((note) => socket.once('ask', note));
  return as(socket.handshake.auth.name, () => {
    ActiveBaggage.bind(socket);
    socket.on('ask', (answer) => answer(tenant()));
    return Promise.all([
      early,
      heard((note) => socket.onAny(note)),
      heard((note) => socket.use((_packet, next) => next(note()))),
      heard((note) => socket.emit('tell', note)),
      heard((note) => socket.on('disconnect', note)),
    ]);
  });
}

test.each(['websocket', 'polling'])(
  'over %s, each end of each of 20 sockets keeps its bound scope',
  async (transport) => {
    const http = createServer();
    const server = new Server(http);
    const watched = new Map();
    server.on('connection', (socket) => watched.set(socket.handshake.auth.name, watch(socket)));
    await as('starter', () => once(http.listen(0, '127.0.0.1'), 'listening'));

    async function visit(name) {
      const url = `http://127.0.0.1:${http.address().port}`;
      const client = as('pool', () => io(url, { auth: { name }, transports: [transport], forceNew: true }));
      as(`client ${name}`, () => ActiveBaggage.bind(client));
      const seen = await Promise.all([
        heard((note) => client.on('connect', note)),
        heard((note) => client.onAny(note)),
        heard((note) => client.on('tell', (answer) => answer(note()))),
        heard((note) => client.emit('ask', note)),
      ]);
      expect(seen).toEqual(Array(4).fill(`client ${name}`));
      expect(await client.emitWithAck('ask')).toBe(name);
      await new Promise((resolve) => {
        client.io.engine.once('close', resolve);
        client.disconnect();
      });
      expect(await watched.get(name)).toEqual(Array(5).fill(name));
    }

    await Promise.all(Array.from({ length: 20 }, (_, at) => visit(`t${at}`))).finally(() => server.close());
  },
);
