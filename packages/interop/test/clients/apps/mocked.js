// Calls a mock from a request's scope through node:http and fetch, and prints what the mock saw and what came back.

const http = require('node:http');
const { ActiveBaggage, Baggage, Items, Totals, onDiagnostic } = require('baggage-plane');
const { instrumentHttp } = require('baggage-plane/http');

const [mock, url, order] = process.argv.slice(2);
const codes = [];
onDiagnostic(({ code }) => codes.push(code));

const reply = () =>
  ActiveBaggage.run(null, () => {
    Items.set('from', 'mock');
    Totals.add('calls', 1);
    return { 'baggage-reply': Buffer.from(ActiveBaggage.replyBytes()).toString('base64url') };
  });

if (mock === 'nock') {
  const nock = require('nock');
  if (order === 'restarted') {
    nock.restore();
    nock.activate();
  }
  nock(url)
    .persist()
    .get('/')
    .reply(function () {
      return [200, this.req.headers.baggage ?? '', reply()];
    });
} else {
  const answer = ({ request }) => new Response(request.headers.get('baggage'), { headers: reply() });
  const start = () => {
    const server = require('msw/node').setupServer(require('msw').http.get(url, answer));
    server.listen({ onUnhandledRequest: 'error' });
    return server;
  };
  if (order === 'restarted') start().close();
  start();
}
if (order === 'before') instrumentHttp();

const byNode = () =>
  new Promise((resolve) => http.get(url, async (response) => resolve((await response.toArray()).join(''))));
const byFetch = async () => (await fetch(url)).text();
const within = (call) =>
  ActiveBaggage.run(Baggage.fromText('tenant=a'), async () => {
    const seen = await call();
    return { seen, from: Items.get('from'), calls: Totals.get('calls'), missed: ActiveBaggage.missedReply() };
  });

Promise.all([within(byNode), within(byFetch)]).then((results) =>
  console.log(JSON.stringify([...results, codes])),
);
