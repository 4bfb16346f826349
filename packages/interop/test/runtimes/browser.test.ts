import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { configure, Totals } from 'baggage-plane';
import { baggageFetch } from 'baggage-plane/fetch';
import { withBaggage } from 'baggage-plane/http';
import { chromium } from 'playwright-core';
import { byName, plainServer } from '../../../http/test/loopback';
import { errorsOf } from './apps/mistakes.cjs';
import { startCallee, startRecorder } from './peers';
import { bundle, REGISTERED, start } from './programs';

const MANUAL = readFileSync(join(__dirname, '../../../../docs/runtimes.md'), 'utf8');
const OFFLINE = [
  ...['--disable-background-networking', '--disable-component-update', '--disable-sync'],
  ...['--disable-quic', '--disable-gpu', '--no-first-run', '--no-proxy-server'],
  '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost',
];

let browser;
let script;
beforeAll(async () => {
  script = bundle('page.mjs', { platform: 'browser', format: 'iife', minify: true });
  const executablePath = execFileSync('sh', ['-c', 'command -v chromium'], { encoding: 'utf8' }).trim();
  browser = await chromium.launch({ executablePath, args: OFFLINE });
});
afterAll(() => browser?.close());

/** A Node service that calls `callee`, and says which header came. */
const service = (callee, headers = () => ({})) =>
  withBaggage(
    async (request, response) => {
      if (request.method !== 'OPTIONS') {
        Totals.add('api.calls', 1);
        await baggageFetch(callee);
      }
      response
        .writeHead(200, headers())
        .end(`${request.headers.baggage} ${request.headers['baggage-reply-to']}`);
    },
    { serverTiming: ['api.*'] },
  );

/** Opens a page whose own origin hands `/api` to `api`. Its globals are those of `apps/page.mjs`. */
async function openPage(api) {
  const origin = await plainServer((request, response) => {
    if (request.url.startsWith('/api')) return api(request, response);
    if (request.url === '/page.js') return response.end(script);
    response.setHeader('content-type', 'text/html; charset=utf-8').end('<script src="/page.js"></script>');
  });
  const page = await browser.newPage();
  await page.goto(origin);
  return { page, origin };
}

test("a page's items go out to its own origin, and Totals shows what the request cost behind it", async () => {
  const { page } = await openPage(service(await startCallee()));
  const result = await page.evaluate(`(async () => {
    configure({ sendTo: 'api.example.com' });
    Items.set('tenant', 'é 1');
    Items.set('rows', '4');
    const body = await (await baggageFetch('/api')).text();
    return [body, Items.get('served'), Totals.entries(), Totals.incomplete(), codes];
  })()`);
  expect(result).toEqual([
    'rows=4,tenant=%C3%A9%201 undefined',
    'for é 1',
    [
      ['api.calls', 1],
      ['db.rows', 4],
    ],
    false,
    [],
  ]);
});

test('eight concurrent scopes of a page each get their own item and total back', async () => {
  // A browser opens six connections to an origin, so no more than that can wait for each other.
  const { page } = await openPage(service(await startCallee(4)));
  const rows = [1, 2, 3, 4, 5, 6, 7, 8];
  const results = await page.evaluate(`Promise.all(${JSON.stringify(rows)}.map((n) =>
    ActiveBaggage.run(null, () => {
      Items.set('tenant', 't' + n);
      Items.set('rows', String(n));
      return baggageFetch('/api?' + n).then(ActiveBaggage.bind(() => [Items.get('served'), Totals.get('db.rows')]));
    }),
  ))`);
  expect(results).toEqual(rows.map((n) => [`for t${n}`, n]));
  expect(await page.evaluate('[Items.entries(), Totals.entries()]')).toEqual([[], []]);
});

describe('for another origin', () => {
  /** Calls a service that sends the manual's headers, as `edit` leaves them. */
  async function callAcross(edit = () => {}) {
    const { page, origin } = await openPage();
    const lines = /```http\n(.*?)\n```/s.exec(MANUAL)[1].replaceAll('https://app.example.com', origin);
    const headers = Object.fromEntries(lines.split('\n').map((line) => line.split(': ')));
    edit(headers);
    const other = byName(await plainServer(service(await startCallee(), () => headers)));
    return page.evaluate(`(async () => {
      configure({ sendTo: 'localhost' });
      Items.set('rows', '4');
      const timing = timingOf('${other}/');
      const body = await (await baggageFetch('${other}/')).text();
      return { body, rows: Totals.get('db.rows'), timing: (await timing).map(({ name }) => name) };
    })().catch(({ name }) => name)`);
  }
  const WHOLE = { body: 'rows=4 undefined', rows: 4, timing: ['api.calls'] };

  test("the manual's headers are enough", async () => expect(await callAcross()).toEqual(WHOLE));

  test.each([
    ['Access-Control-Allow-Origin', 'TypeError'],
    ['Access-Control-Allow-Headers', 'TypeError'],
    ['Access-Control-Expose-Headers', { ...WHOLE, rows: 0 }],
    ['Timing-Allow-Origin', { ...WHOLE, timing: [] }],
  ])('%s is needed', async (name, outcome) => {
    expect(await callAcross((headers) => delete headers[name])).toEqual(outcome);
  });

  test('they let the page see that a shared cache stored the reply', async () => {
    expect(await callAcross((headers) => (headers.Age = '5'))).toEqual({ ...WHOLE, rows: 0 });
  });

  test('an unlisted host, and a no-cors call, get nothing and no preflight', async () => {
    const { page } = await openPage();
    const { origin, arrived } = await startRecorder();
    const codes = await page.evaluate(`(async () => {
      configure({ sendTo: '127.0.0.1' });
      Items.set('tenant', 'a');
      await baggageFetch('${byName(origin)}').catch(() => {});
      await baggageFetch('${origin}', { mode: 'no-cors' });
      return codes;
    })()`);
    expect(arrived.map(({ method, headers }) => [method, headers.baggage])).toEqual(
      Array(2).fill(['GET', undefined]),
    );
    expect(codes).toEqual(['withheld', 'withheld']);
  });
});

test.each([
  [
    'a redirect',
    (request, response) =>
      (request.url === '/api' ? response.writeHead(302, { location: '/api/next' }) : response).end(),
  ],
  ['a stream', withBaggage((_, response) => response.write('a', () => response.end()))],
  ['a reset', ({ socket }) => socket.destroy()],
])('after %s a page knows that its totals are incomplete', async (_, api) => {
  const { page } = await openPage(api);
  const outcome = `baggageFetch('/api').then((response) => response.text()).catch(() => {})`;
  expect(await page.evaluate(`${outcome}.then(Totals.incomplete)`)).toBe(true);
});

test('configure() gives a page the errors that it gives on Node', async () => {
  const { page } = await openPage();
  expect(await page.evaluate('errorsOf(configure)')).toEqual(errorsOf(configure));
});

test('a page reads the time of each of three unchanged services, which three variables configure', async () => {
  const begin = async (name, next) => {
    const variables = { BAGGAGE_SERVICE: name, BAGGAGE_REPLY: 'true', BAGGAGE_SERVER_TIMING: '*' };
    return (await start([...REGISTERED.node, 'timed.cjs', ...(next ? [next] : [])], variables)).origin;
  };
  const front = await begin('front', await begin('orders', await begin('stock')));
  const page = await browser.newPage();
  await page.goto(front);
  await page.addScriptTag({ content: bundle('timing.mjs', { format: 'iife' }) });
  const metrics = await page.evaluate(`(async () => {
    const timing = timingOf('${front}/order');
    await (await fetch('/order')).text();
    return timing;
  })()`);
  const byMetric = Object.fromEntries(metrics.map((metric) => [metric.name, metric]));
  expect(Object.keys(byMetric)).toEqual(
    ['front', 'orders', 'stock'].flatMap((name) => [`${name}.calls`, `${name}.ms`]),
  );
  const [first, second, third] = ['front', 'orders', 'stock'].map((name) => byMetric[`${name}.ms`].duration);
  // Each works for 20 ms by its own clock, and its time includes its callee's.
  for (const own of [first - second, second - third, third]) expect(own).toBeGreaterThanOrEqual(19.99);
  expect(byMetric['stock.calls'].description).toBe('1');
});
