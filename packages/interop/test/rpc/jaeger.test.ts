import { context, defaultTextMapGetter, propagation, ROOT_CONTEXT, trace } from '@opentelemetry/api';
import { AsyncLocalStorageContextManager } from '@opentelemetry/context-async-hooks';
import { CompositePropagator, W3CBaggagePropagator } from '@opentelemetry/core';
import { JaegerPropagator } from '@opentelemetry/propagator-jaeger';
import { configure, Items } from 'baggage-plane';
import { withBaggage } from 'baggage-plane/http';
import { BaggagePlanePropagator } from 'baggage-plane/otel';
import { once } from 'node:events';
import http from 'node:http';
import { useDefaults } from '../../../transport/test/plane';

context.setGlobalContextManager(new AsyncLocalStorageContextManager().enable());
const codes = useDefaults();
beforeEach(() => configure({ transit: 'otel' }));
afterEach(() => propagation.disable());

const ours = new BaggagePlanePropagator();
const jaeger = new JaegerPropagator();
const TRACE_ID = 'a'.repeat(32);
const JAEGER = { 'uber-trace-id': `${TRACE_ID}:1:0:1`, 'uberctx-role': 'admin', 'uberctx-user': 'a%20b' };
const use = (...propagators) => propagation.setGlobalPropagator(new CompositePropagator({ propagators }));

/** The items, which must be the entries too. */
function seenIn(from) {
  const items = context.with(from, Items.entries);
  const entries = propagation.getBaggage(from)?.getAllEntries() ?? [];
  expect(entries.map(([key, { value }]) => [key, value]).sort()).toEqual(items);
  return Object.fromEntries(items);
}

const CASES = [
  ['none', {}],
  [['user'], { user: 'a b' }],
  ['all', { role: 'admin', user: 'a b' }],
];

describe.each([
  ['after', [ours, jaeger]],
  ['before', [jaeger, ours]],
  ['on both sides of', [jaeger, ours, jaeger, jaeger]],
])("with Jaeger's propagator %s ours", (_, propagators) => {
  test.each(CASES)(
    'baggage.accept of %j holds for its entries, and the trace goes on',
    (accept, expected) => {
      configure({ accept });
      const unregistered = new CompositePropagator({ propagators }).extract(
        ROOT_CONTEXT,
        JAEGER,
        defaultTextMapGetter,
      );
      use(...propagators);
      for (const from of [unregistered, propagation.extract(ROOT_CONTEXT, JAEGER)]) {
        expect([seenIn(from), trace.getSpanContext(from).traceId]).toEqual([expected, TRACE_ID]);
      }
      expect(codes.includes('refused')).toBe(accept !== 'all');
    },
  );

  test.each(CASES)(
    "an adapter's own accept of %j holds too, however often it extracts",
    async (accept, expected) => {
      use(...propagators);
      const seen = [];
      const extracting = (req, next) =>
        context.with(propagation.extract(context.active(), req.headers), next);
      const look = () => seen.push(Object.fromEntries(Items.entries()));
      const handler = (req, res) => extracting(req, () => (look(), extracting(req, look), res.end()));
      const server = http.createServer(withBaggage(handler, { accept }));
      await once(server.listen(0, '127.0.0.1'), 'listening');
      const { port } = server.address();
      const [res] = await once(
        http.get({ host: '127.0.0.1', port, headers: JAEGER, agent: false }),
        'response',
      );
      res.resume();
      await once(server.close(), 'close');
      expect(seen).toEqual([expected, expected]);
    },
  );
});

test.each([
  [
    'a prefix of its own',
    new JaegerPropagator({ customBaggageHeaderPrefix: 'ctx' }),
    { 'ctx-role': 'admin' },
  ],
  ['the same header', new W3CBaggagePropagator(), {}],
])('a later propagator that reads %s is held to baggage.accept', (_, other, headers) => {
  configure({ accept: ['user'] });
  use(ours, other);
  const from = propagation.extract(ROOT_CONTEXT, { baggage: 'role=admin,user=1', ...headers });
  expect(seenIn(from)).toEqual({ user: '1' });
});

test("the application's own entries are not refused", () => {
  configure({ accept: 'none' });
  use(ours, jaeger);
  const setting = (from, value) =>
    propagation.setBaggage(from, propagation.createBaggage({ role: { value } }));
  const from = propagation.extract(ROOT_CONTEXT, JAEGER);
  expect(seenIn(setting(from, 'guest'))).toEqual({ role: 'guest' });
  expect(context.with(from, () => seenIn(setting(context.active(), 'admin')))).toEqual({ role: 'admin' });
});
