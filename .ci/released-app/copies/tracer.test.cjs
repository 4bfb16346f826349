const assert = require('node:assert/strict');
const { createServer } = require('node:http');
const { describe, test } = require('node:test');
const { asTenant, assertCarries, CLIENTS, inTurn, linesOf, load, mirror, urlOf } = require('./rig.cjs');

const copies = load('http', 'testing');

for (const [a, b] of inTurn(copies)) {
  describe(`${a.name}, then ${b.name}`, () => {
    const [outer, inner] = [new a.RecordingTracer(), new b.RecordingTracer()];

    test("a span of one is the parent of the other's, and items rejoin through both", () =>
      asTenant(b, 'acme', async () => {
        await outer.startActiveSpan('outer', async (parent) => {
          assert.equal(inner.activeSpan().spanId, parent.spanId);
          const child = await inner.startActiveSpan('inner', async (span) =>
            span.setBaggageItem('zone', 'eu'),
          );
          const named = inner.startSpan('named', { childOf: parent.context(), ignoreActiveSpan: true });
          for (const span of [child, named])
            assert.deepEqual([span.traceId, span.parentId], [parent.traceId, parent.spanId]);
          assert.equal(outer.activeSpan().spanId, parent.spanId);
          assert.match(
            Object.values(injected(inner, parent)).join(),
            new RegExp(`00-${parent.traceId}-${parent.spanId}-0[13]`),
          );
        });
        assert.deepEqual([a.Items.get('zone'), inner.activeSpan()], ['eu', undefined]);
      }));

    test("an overwrite inside a span with a named parent wins over both the parent's item and the caller's", () =>
      asTenant(a, 'caller', () => {
        const childOf = inner.extract('text_map', { baggage: 'tenant=parent' });
        inner.startActiveSpan('child', { childOf }, () => a.Items.set('tenant', 'written'));
        if (b.name === 'current') assert.deepEqual(a.Items.values('tenant'), ['written']);
        else assert.ok(a.Items.values('tenant').includes('written'));
      }));

    test('a request under both middlewares has one span, which continues the trace', async (t) => {
      t.after(b.instrumentHttp());
      [outer, inner].forEach((tracer) => tracer.clear());
      const [first, second] = [outer.middleware(), inner.middleware()];
      const handler = (request, response) =>
        first(request, response, () =>
          second(request, response, () => response.end(inner.activeSpan().parentId)),
        );
      const url = await urlOf(t, createServer(handler));
      await asTenant(a, 'acme', () =>
        inner.startActiveSpan('caller', async (span) => assert.equal(await CLIENTS.fetch(url), span.spanId)),
      );
      assert.equal(outer.spans.length + inner.spans.length, 2);
    });

    test('a call inside spans of both has one header, which names the inner span', async (t) => {
      t.after(a.instrumentHttp());
      const wire = await mirror(t);
      for (const call of Object.values(CLIENTS)) {
        const [head, span] = await asTenant(a, 'acme', () =>
          outer.startActiveSpan('outer', () =>
            inner.startActiveSpan('inner', async (active) => [await call(wire), active]),
          ),
        );
        const [baggage] = linesOf(head, 'baggage');
        assertCarries(head, [baggage]);
        assert.equal(outer.extract('http_headers', { baggage }).toSpanId(), span.spanId);
      }
    });
  });
}

const [current, released] = ['current', 'released'].map((name) => copies.find((copy) => copy.name === name));

test("the release's tracer sees an open scope's span, and its writes rejoin at the close", () =>
  asTenant(released, 'acme', () => {
    const old = new released.RecordingTracer();
    const scope = new current.RecordingTracer().openScope('open');
    assert.equal(old.activeSpan().spanId, scope.span.spanId);
    released.Items.set('tenant', 'written');
    scope.close();
    assert.deepEqual([old.activeSpan(), released.Items.values('tenant')], [undefined, ['written']]);
  }));

test("a client span's call has one header of each kind, though the release instrumented HTTP first", async (t) => {
  t.after(released.instrumentHttp());
  const tracer = new current.RecordingTracer();
  t.after(tracer.instrumentHttp());
  const wire = await mirror(t);
  for (const call of Object.values(CLIENTS)) {
    const head = await asTenant(released, 'acme', () => tracer.startActiveSpan('caller', () => call(wire)));
    const [baggage] = linesOf(head, 'baggage');
    assertCarries(head, [baggage]);
    assert.match(baggage, /tenant=acme/);
    assert.equal(linesOf(head, 'traceparent').length, 1, head);
  }
});

function injected(tracer, span) {
  const carrier = {};
  tracer.inject(span, 'http_headers', carrier);
  return carrier;
}
