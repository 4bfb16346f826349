import http from 'node:http';
import { text } from 'node:stream/consumers';
import { ActiveBaggage, Items, onDiagnostic, Totals } from 'baggage-plane';
import { WebSocketServer } from 'ws';

onDiagnostic(({ code, message }) => code === 'hook-failed' && console.log(message));

const json = (response, value) =>
  response.setHeader('content-type', 'application/json').end(JSON.stringify(value));

const SENDERS = {
  get: (url) => http.get(url),
  chunks(url) {
    const request = http.request(url, { method: 'POST' });
    request.write('a');
    request.write('b');
    setTimeout(() => request.end('c'), 1);
    return request;
  },
  flush(url) {
    const request = http.request(url, { method: 'POST' });
    request.flushHeaders();
    return request.end();
  },
  lookup: (url) =>
    http.get(url.replace('127.0.0.1', 'listed.localhost'), {
      lookup: (_name, _options, done) => setTimeout(done, 1, null, [{ address: '127.0.0.1', family: 4 }]),
    }),
  elsewhere(url) {
    const request = http.request(url);
    return ActiveBaggage.run(null, () => request.end());
  },
};

const ROUTES = {
  '/work': (_, response, url) => http.get(url, async (answer) => response.end(await text(answer))),
  '/call'(_, response, url, how) {
    const request = SENDERS[how](url).once('error', () => response.end());
    request.on('response', (answer) => {
      const seen = { tenant: Items.get('tenant'), copied: 'baggage' in request.getHeaders() };
      answer.resume().on('end', () => json(response, seen));
    });
  },
  '/seen'(request, response) {
    const raw = request.rawHeaders.filter((_, at) => request.rawHeaders[at - 1] === 'baggage');
    request
      .resume()
      .on('end', () => json(response, { header: request.headers.baggage, raw, items: Items.entries() }));
  },
  '/late'(_, response) {
    response.writeHead(200, { 'server-timing': 'own', 'baggage-reply': 'AAA' });
    Totals.add('late', 1);
    response.end();
  },
  '/stream'(_, response) {
    response.write('a');
    setTimeout(() => {
      Totals.add('late', 1);
      response.end('b');
    }, 1);
  },
};

const server = http.createServer((request, response) => {
  const { pathname, searchParams } = new URL(request.url, 'http://127.0.0.1');
  ROUTES[pathname](request, response, searchParams.get('url'), searchParams.get('how'));
});
new WebSocketServer({ server }).on('connection', (socket) => socket.send(JSON.stringify(Items.entries())));
server.listen(0, '127.0.0.1', () => console.log(`127.0.0.1:${server.address().port}`));
