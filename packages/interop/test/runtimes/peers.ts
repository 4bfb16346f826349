import { once } from 'node:events';
import http from 'node:http';
import { text } from 'node:stream/consumers';
import { ActiveBaggage, Baggage, configure, Items, Totals } from 'baggage-plane';
import { baggageFetch } from 'baggage-plane/fetch';
import { withBaggage } from 'baggage-plane/http';
import { plainServer } from '../../../http/test/loopback';

// The test's own process is the Node caller and the Node callee of each service.

beforeAll(() => configure({ reply: true, sendTo: '127.0.0.1' }));

const TENANTS = Array.from({ length: 8 }, (_, at) => ({ tenant: `tenant ${at} é`, rows: at + 1 }));

/** Calls `url` in a new scope, and returns the response with what that scope holds afterwards. */
export function call(url, header = '', init = undefined) {
  return ActiveBaggage.run(Baggage.fromText(header), async () => {
    const response = await baggageFetch(url, init);
    const body = await response.text();
    return {
      status: response.status,
      headers: Object.fromEntries(response.headers),
      body: response.headers.get('content-type')?.includes('json') ? JSON.parse(body) : body,
      items: Object.fromEntries(Items.entries()),
      totals: Object.fromEntries(Totals.entries()),
      missed: ActiveBaggage.missedReply(),
    };
  });
}

/** A callee that answers when `count` calls are with it at once, the last first. */
export function startCallee(count = 1) {
  const waiting = [];
  return plainServer(
    withBaggage(async (_, response) => {
      await new Promise((resolve) => {
        if (waiting.unshift(resolve) === count) for (const release of waiting.splice(0)) release();
      });
      Items.set('served', `for ${Items.get('tenant')}`);
      Totals.add('db.rows', Number(Items.get('rows')));
      response.end('done');
    }),
  );
}

/** Eight tenants go down through the service at once, and each one's item and total come back. */
export async function expectTenantsToReturn(origin) {
  const callee = await startCallee(TENANTS.length);
  const headerOf = ({ tenant, rows }) => `tenant=${encodeURIComponent(tenant)},rows=${rows}`;
  const answers = await Promise.all(
    TENANTS.map((one) => call(`${origin}/work?url=${callee}`, headerOf(one))),
  );
  expect(
    answers.map(({ status, body, items, totals, missed }) => ({ status, body, items, totals, missed })),
  ).toEqual(
    TENANTS.map(({ tenant, rows }) => ({
      status: 200,
      body: 'done',
      items: { tenant, rows: String(rows), served: `for ${tenant}` },
      totals: { 'db.rows': rows, 'middle.calls': 1, 'middle.ms': expect.any(Number) },
      missed: false,
    })),
  );
}

/** A server with no adapter, which records each request, and redirects if its query has `to`. */
export async function startRecorder() {
  const arrived = [];
  const origin = await plainServer(async (request, response) => {
    const { method, headersDistinct: headers } = request;
    arrived.push({ method, body: await text(request), headers });
    const { to, status = 302 } = Object.fromEntries(new URL(request.url, origin).searchParams);
    if (to === undefined) response.end('arrived');
    else response.writeHead(Number(status), { location: to }).end();
  });
  return { origin, arrived };
}

/** An origin on loopback at which nothing listens. */
export async function closedOrigin() {
  const server = http.createServer();
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return `http://127.0.0.1:${port}`;
}

export const query = (parameters) => `?${new URLSearchParams(parameters)}`;
