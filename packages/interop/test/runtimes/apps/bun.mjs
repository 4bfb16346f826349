/* global Bun */
import { handlerFor, onError, seenOn } from './routes.mjs';

const server = Bun.serve({
  hostname: '127.0.0.1',
  port: 0,
  fetch: handlerFor(
    process.argv[2],
    (request, server) => void server.upgrade(request, { data: seenOn(request) }),
  ),
  error: onError,
  websocket: { open: (socket) => socket.send(JSON.stringify(socket.data)), message() {} },
});
console.log(server.url.href);
