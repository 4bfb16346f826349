/* global Deno */
import { handlerFor, onError, seenOn } from './routes.mjs';

function upgrade(request, info) {
  if (info.remoteAddr.hostname !== '127.0.0.1') throw new Error('The handler lost its second argument');
  const seen = seenOn(request);
  const { socket, response } = Deno.upgradeWebSocket(request);
  socket.onopen = () => socket.send(JSON.stringify(seen));
  return response;
}

Deno.serve({ hostname: '127.0.0.1', port: 0, onError }, handlerFor(Deno.args[0], upgrade));
