import { context, propagation } from '@opentelemetry/api';
import { ActiveBaggage, Baggage, configure, Items } from 'baggage-plane';
import { instrumentHttp } from 'baggage-plane/http';
import { BaggagePlanePropagator } from 'baggage-plane/otel';
import { once } from 'node:events';
import http from 'node:http';
import { request, tenant, usePlane } from './bridge';
import { adding, startSdk } from './sdk';

// The application calls `inject` and `extract` itself, and only our adapters are on.

startSdk(new BaggagePlanePropagator());
usePlane('otel');

const server = http.createServer((req, res) =>
  context.with(propagation.extract(context.active(), req.headers), () => {
    if (req.url === '/write') Items.set('callee', '1');
    res.setHeader('connection', 'close').end(req.headers.baggage);
  }),
);
let undo;
beforeAll(async () => {
  undo = instrumentHttp();
  await once(server.listen(0, '127.0.0.1'), 'listening');
});
beforeEach(() => configure({ sendTo: ['private'], reply: true }));
afterAll(() => {
  undo();
  server.close();
});

/** The header that arrives. */
async function call(headers = {}, path = '/') {
  const [res] = await once(
    http.get({ host: '127.0.0.1', port: server.address().port, path, headers }),
    'response',
  );
  return (await res.toArray()).join('');
}

function injected(from, carrier = {}) {
  propagation.inject(from, carrier);
  return carrier;
}

test("a write under a handler's own extract is in the reply, which reaches the caller from under setBaggage", () =>
  request('a=1', async () => {
    expect(await context.with(adding({ scoped: '1' }), () => call({}, '/write'))).toBe('a=1,scoped=1');
    expect(Object.fromEntries(Items.entries())).toEqual({ a: '1', callee: '1' });
  }));

test('an entry that was injected from a context that is not the active one still goes out', () =>
  request('a=1', async () => {
    const headers = injected(adding({ b: '2' }));
    expect([await call(headers), await call(headers)]).toEqual(['a=1,b=2', 'a=1,b=2']);
    configure({ sendTo: ['none'] });
    expect(await call(headers)).toBe('b=2');
  }));

test("a reused carrier does not carry the earlier request's items", async () => {
  const headers = {};
  expect(await request('first=1', () => call(injected(context.active(), headers)))).toBe('first=1');
  expect(await request('second=1', () => call(injected(context.active(), headers)))).toBe('second=1');
  expect(await request('', () => call(injected(context.active(), headers)))).toBe('');
});

test('a reused carrier keeps the members that were set on it by hand', async () => {
  const headers = { baggage: 'hand=1' };
  const send = (baggage) => request(baggage, () => call(injected(context.active(), headers)));
  expect([await send('a=1'), await send('b=1'), await send('')]).toEqual([
    'a=1,hand=1',
    'b=1,hand=1',
    'hand=1',
  ]);
});

test('a call under deleteBaggage or in an empty scope carries nothing', () =>
  ActiveBaggage.run(tenant.setIn(Baggage.fromText('a=1'), 'acme'), async () => {
    const send = () => call(injected(context.active()));
    expect(await context.with(propagation.deleteBaggage(context.active()), send)).toBe('');
    expect(await ActiveBaggage.run(null, send)).toBe('');
    expect(await send()).toMatch(/^_bp=[\w-]+,a=1$/);
  }));
