/* global WebSocketPair */
import { configure } from 'baggage-plane';
import { handlerFor, seenOn } from './routes.mjs';

configure({
  accept: ['tenant', 'rows'],
  sendTo: '127.0.0.1',
  reply: true,
  service: 'middle',
  serverTiming: 'middle.calls',
});

function upgrade(request) {
  const [client, server] = Object.values(new WebSocketPair());
  server.accept();
  server.send(JSON.stringify(seenOn(request)));
  return new Response(null, { status: 101, webSocket: client });
}

export default { fetch: handlerFor('wrapped', upgrade) };
