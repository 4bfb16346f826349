const assert = require('node:assert/strict');
const { describe, test } = require('node:test');
const { context, propagation, ROOT_CONTEXT, trace } = require('@opentelemetry/api');
const { AsyncLocalStorageContextManager } = require('@opentelemetry/context-async-hooks');
const { CompositePropagator, W3CTraceContextPropagator } = require('@opentelemetry/core');
const { HttpInstrumentation } = require('@opentelemetry/instrumentation-http');
const { UndiciInstrumentation } = require('@opentelemetry/instrumentation-undici');
const { BasicTracerProvider } = require('@opentelemetry/sdk-trace-base');
const {
  asTenant,
  assertCarries,
  CLIENTS,
  inTurn,
  linesOf,
  load,
  mirror,
  rowsOf,
  urlOf,
} = require('./rig.cjs');

const copies = load('http', 'otel');
copies[0].configure({ transit: 'otel', reply: true });
context.setGlobalContextManager(new AsyncLocalStorageContextManager().enable());
trace.setGlobalTracerProvider(new BasicTracerProvider());
new HttpInstrumentation();
new UndiciInstrumentation();
// The first patches the module when that is next required.
const { createServer } = require('node:http');

function usePropagator(copy) {
  propagation.disable();
  const propagators = [new W3CTraceContextPropagator(), new copy.BaggagePlanePropagator()];
  propagation.setGlobalPropagator(new CompositePropagator({ propagators }));
}

const withEntry = (key, value, fn) =>
  context.with(
    propagation.setBaggage(context.active(), propagation.getActiveBaggage().setEntry(key, { value })),
    fn,
  );

for (const [a, b] of inTurn(copies)) {
  describe(`the propagator of ${a.name}, beside ${b.name}`, () => {
    test("entries are both copies' items, and writes under setBaggage reach the request", () => {
      usePropagator(a);
      const baggage = a.Baggage.toText(rowsOf(a).addIn(a.Baggage.fromText('tenant=acme'), 1));
      const carrier = {};
      context.with(propagation.extract(ROOT_CONTEXT, { baggage }), () => {
        withEntry('attempt', '2', () => {
          assert.deepEqual([b.Items.get('tenant'), b.Items.get('attempt')], ['acme', '2']);
          b.ActiveBaggage.fork(() => rowsOf(a).add(2));
          a.ActiveBaggage.fork(() => b.Items.set('zone', 'eu'));
        });
        assert.equal(propagation.getActiveBaggage().getEntry('zone').value, 'eu');
        propagation.inject(context.active(), carrier);
      });
      const sent = b.Baggage.extract('http_headers', carrier);
      assert.deepEqual(
        [b.Items.entriesFrom(sent).sort().join(' '), rowsOf(b).getFrom(sent)],
        ['tenant,acme zone,eu', 3],
      );
    });

    test("with the other's instrumentHttp, a request has one scope, header and reply", async (t) => {
      usePropagator(a);
      t.after(b.instrumentHttp());
      const wire = await mirror(t);
      for (const call of Object.values(CLIENTS)) {
        const relay = async (_, response) => {
          a.Items.set('tenant', `${propagation.getActiveBaggage().getEntry('tenant').value}-served`);
          const head = await call(wire);
          rowsOf(b).add(1);
          response.end(head);
        };
        const url = await urlOf(t, createServer(relay));
        await asTenant(a, 'acme', async () => {
          const head = await call(url);
          assertCarries(head, ['tenant=acme-served']);
          assert.equal(linesOf(head, 'traceparent').length, 1);
          assert.deepEqual([rowsOf(a).get(), b.Items.values('tenant')], [1, ['acme-served']]);
        });
        a.configure({ sendTo: 'none' });
        assertCarries(
          await asTenant(b, 'acme', () => call(wire)).finally(() => b.configure({ sendTo: 'private' })),
          [],
        );
      }
    });
  });
}
