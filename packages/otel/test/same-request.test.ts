import { context, propagation, ROOT_CONTEXT } from '@opentelemetry/api';
import { ActiveBaggage, configure, Items, Totals } from 'baggage-plane';
import { withBaggage } from 'baggage-plane/http';
import { BaggagePlanePropagator } from 'baggage-plane/otel';
import { once } from 'node:events';
import http from 'node:http';
import { entries, usePlane } from './bridge';
import { adding, startSdk } from './sdk';

startSdk(new BaggagePlanePropagator());
usePlane('otel');

const TRACEPARENT = `00-${'a'.repeat(32)}-${'b'.repeat(16)}-01`;
const OF_HEADERS = { get: (from, name) => from.get(name) ?? undefined, keys: (from) => [...from.keys()] };
const within = (carrier, fn, getter?, base = context.active()) =>
  context.with(propagation.extract(base, carrier, getter), fn);

/** Serves one request, with `handle` under a first `extract`, as an instrumentation would. Gives the reply. */
async function serve(headers, handle, adapt = (handler) => withBaggage(handler, { reply: true })) {
  const server = http.createServer(
    adapt((req, res) => within(req.headers, () => (handle(req, res), res.end()), undefined, ROOT_CONTEXT)),
  );
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const [res] = await once(
    http.get({ host: '127.0.0.1', port: server.address().port, headers, agent: false }),
    'response',
  );
  await once(res.resume(), 'end');
  await once(server.close(), 'close');
  return ActiveBaggage.run(null, () => {
    ActiveBaggage.joinReply(res.headers['baggage-reply']);
    return { ...Object.fromEntries([...Items.entries(), ...Totals.entries()]) };
  });
}

const AGAIN = {
  'the same object': ({ headers }, fn) => within(headers, fn),
  'the same object, from the root context': ({ headers }, fn) => within(headers, fn, undefined, ROOT_CONTEXT),
  'the same object, after the context was lost': ({ headers }, fn) =>
    context.with(ROOT_CONTEXT, () => within(headers, fn)),
  'a copy': ({ headers }, fn) => within({ ...headers }, fn),
  'a Headers object': ({ headers }, fn) => within(new Headers(headers), fn, OF_HEADERS),
  'a fork': ({ headers }, fn) => ActiveBaggage.fork(() => within(headers, fn)),
};

describe.each([[{}], [{ baggage: 'a=1' }], [{ baggage: 'a=1, no=1', traceparent: TRACEPARENT }]])(
  'a request with the headers %j',
  (headers) => {
    test.each(Object.keys(AGAIN))('keeps its one scope when they are extracted again: %s', async (way) => {
      configure({ accept: ['a'] });
      let seen;
      const handle = (req) => {
        Items.set('a', 'earlier');
        AGAIN[way](req, () => (Items.set('later', '1'), Totals.add('rows', 1)));
        seen = AGAIN[way](req, entries);
      };
      expect(await serve(headers, handle)).toEqual({ a: 'earlier', later: '1', rows: 1 });
      expect(seen).toEqual({ a: 'earlier', later: '1' });
      seen = undefined;
      await serve(headers, handle, (handler) => handler);
      expect(seen).toEqual({ a: 'earlier', later: '1' });
    });
  },
);

test('the trace and the baggage alone stand for their request, and entries set since then stay', async () => {
  const headers = { baggage: 'a=1', traceparent: TRACEPARENT };
  let seen;
  const handle = () =>
    context.with(adding({ b: '2' }), () =>
      within({ ...headers }, () => (Items.set('c', '3'), (seen = entries()))),
    );
  expect([await serve(headers, handle), seen]).toEqual([{ c: '3' }, { a: '1', b: '2', c: '3' }]);
});

test.each([
  ['a message with the same baggage', ({ headers: { baggage } }) => ({ baggage }), { a: '1' }],
  ['a message with none', () => ({}), {}],
  ['a copy with other baggage', ({ headers }) => ({ ...headers, baggage: 'b=2' }), { b: '2' }],
  [
    'headers that were given other baggage',
    ({ headers }) => Object.assign(headers, { baggage: 'b=2' }),
    { b: '2' },
  ],
])('%s is another request', async (_, carrierOf, expected) => {
  let seen;
  const reply = await serve({ baggage: 'a=1' }, (req) => {
    Items.set('earlier', '1');
    within(carrierOf(req), () => ((seen = entries()), Items.set('later', '1')));
  });
  expect([seen, reply]).toEqual([expected, { earlier: '1' }]);
});

test('headers that are extracted after their request has ended start a new one', async () => {
  for (const adapt of [undefined, (handler) => handler]) {
    let later;
    const handle = (req) => (
      Items.set('b', '2'),
      (later = ActiveBaggage.bind(() => within(req.headers, entries)))
    );
    await serve({ baggage: 'a=1' }, handle, adapt);
    expect(later()).toEqual({ a: '1' });
  }
});

test("a message's headers give its scope again inside its handler, and a new one outside", () => {
  const headers = { baggage: 'a=1' };
  within(headers, () => {
    Items.set('b', '2');
    expect(within(headers, entries)).toEqual({ a: '1', b: '2' });
  });
  expect(within(headers, entries)).toEqual({ a: '1' });
});
