import { once } from 'node:events';
import http from 'node:http';
import http2 from 'node:http2';
import { text } from 'node:stream/consumers';
import { ActiveBaggage, Items, Totals } from 'baggage-plane';

function answer(path, writable) {
  Totals.add('early', 1);
  if (path === '/whole') return writable.end(`to ${Items.get('tenant')}`);
  writable.write('to ');
  setTimeout(() => {
    Totals.add('late', 1);
    writable.end(Items.get('tenant'));
  }, 1);
}

const server = http2.createServer();
if (process.argv[2] === 'request') server.on('request', ({ url }, response) => answer(url, response));
else {
  server.on('stream', (stream, headers) => {
    stream.respond({ ':status': 200 });
    answer(headers[':path'], stream);
  });
}
await once(server.listen(0, '127.0.0.1'), 'listening');

// Node's client cannot talk to Bun's server, so the runtime's own calls it, and a plain server tells what came.
const session = http2.connect(`http://127.0.0.1:${server.address().port}`);
const front = http.createServer((request, response) =>
  ActiveBaggage.run(null, async () => {
    const replies = [];
    const note = (headers) => replies.push(headers['baggage-reply']);
    const stream = session.request({ ':path': request.url, baggage: 'tenant=a', te: 'trailers' });
    const body = await text(stream.on('response', note).on('trailers', note).end());
    response.setHeader('content-type', 'application/json').end(JSON.stringify({ body, replies }));
  }),
);
front.listen(0, '127.0.0.1', () => console.log(`127.0.0.1:${front.address().port}`));
