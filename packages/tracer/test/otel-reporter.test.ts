import { once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { propagation, trace } from '@opentelemetry/api';
import { InMemorySpanExporter, SimpleSpanProcessor } from '@opentelemetry/sdk-trace-base';
import { ActiveBaggage } from 'baggage-plane';
import { otelReporter } from 'baggage-plane/tracer';
import { injected, SPAN, TRACE, traced, TRACEPARENT, watchDiagnostics } from './traced';

const codes = watchDiagnostics();

function exported(options = {}) {
  const exporter = new InMemorySpanExporter();
  const { tracer } = traced({ reporter: otelReporter(new SimpleSpanProcessor(exporter)), ...options });
  return { tracer, spans: exporter.getFinishedSpans() };
}

test('the OTLP exporter delivers spans to a receiver, in one batch under one resource', async () => {
  const requests = [];
  const server = createServer(async (request, response) => {
    requests.push(await json(request));
    response.end('{}');
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  // The exporter loads node:http with import(), which Jest's module system lacks.
  const url = `http://127.0.0.1:${server.address().port}/v1/traces`;
  await promisify(execFile)(process.execPath, [
    `${__dirname}/fixtures/export-otlp.js`,
    url,
    TRACEPARENT,
  ]).finally(() => server.close());

  expect(requests.map(({ resourceSpans }) => resourceSpans.length)).toEqual([1]);
  const { resource, scopeSpans } = requests[0].resourceSpans[0];
  const text = (key, stringValue) => ({ key, value: { stringValue } });
  expect(resource.attributes).toEqual([text('service.name', 'shop'), text('service.version', '1.2')]);
  const [query, request] = scopeSpans[0].spans;
  expect(request).toMatchObject({
    traceId: TRACE,
    parentSpanId: SPAN,
    traceState: 'a=1',
    name: 'request',
    kind: 2,
    startTimeUnixNano: '1700000000000250000',
    endTimeUnixNano: '1700000001500000000',
    attributes: [{ key: 'http.status_code', value: { intValue: 200 } }],
    events: [{ name: 'hit', timeUnixNano: '1700000001000000000', attributes: [text('key', 'k')] }],
    status: { code: 0 },
    links: [],
  });
  // OTLP's bit 9 says that the parent or the link is remote.
  expect([request, query, query.links[0]].map(({ flags }) => flags)).toEqual([0x301, 0x101, 0x301]);
  expect(query).toMatchObject({
    parentSpanId: request.spanId,
    kind: 1,
    status: { code: 2, message: 'no rows' },
    events: [
      { name: 'exception', attributes: expect.arrayContaining([text('exception.type', 'RangeError')]) },
    ],
    links: [{ spanId: SPAN, traceState: 'a=1', attributes: [text('opentracing.ref_type', 'follows_from')] }],
  });
});

test.each(['http_headers', 'binary', 'lightstep_binary'])(
  'a parent that came in the %s format is remote, and its random flag stays with the trace',
  (format) => {
    const { tracer, spans } = exported();
    const first = tracer.extract('text_map', { traceparent: `00-${'0'.repeat(16)}${SPAN}-${SPAN}-03` });
    const context = tracer.extract(
      format,
      injected(tracer, tracer.startSpan('sent', { childOf: first }), format),
    );
    tracer.startSpan('named', { childOf: context }).finish();
    const last = ActiveBaggage.run(context.baggage, () =>
      tracer.startActiveSpan('carried', (span) => (tracer.startSpan('child').finish(), span)),
    );
    ActiveBaggage.run(last.context().baggage, () => tracer.startSpan('later').finish());
    expect(
      spans.map((span) => [span.name, span.parentSpanContext.isRemote, span.spanContext().traceFlags]),
    ).toEqual([
      ['named', true, 3],
      ['child', undefined, 3],
      ['carried', true, 3],
      ['later', undefined, 3],
    ]);
    expect(spans.filter((span) => span.spanContext().isRemote)).toEqual([]);
  },
);

test('a tag of any type becomes a legal attribute', () => {
  const { tracer, spans } = exported();
  const cycle = {};
  cycle.self = cycle;
  const kept = { text: 'a', number: 1.5, flag: false, list: [1, 2], 'span.kind': 'odd', error: false };
  const others = {
    big: 2n ** 64n,
    nan: NaN,
    huge: 1e21,
    mixed: [1, 'a'],
    object: { a: 1 },
    date: new Date(0),
    cycle,
  };
  tracer.startSpan('a', { tags: { ...kept, ...others, absent: undefined, none: null } }).finish();
  expect(spans[0].attributes).toEqual({
    ...kept,
    big: '18446744073709551616',
    nan: 'NaN',
    huge: '1e+21',
    mixed: '[1,"a"]',
    object: '{"a":1}',
    date: '1970-01-01T00:00:00.000Z',
    cycle: expect.stringContaining('Circular'),
  });
});

test('an error that was logged by hand is an exception, and what redact took out stays out', () => {
  const redact = ({ logs: [{ fields }] }) => {
    if (fields.message) fields.message = 'hidden';
  };
  const { tracer, spans } = exported({ redact });
  const error = new Error('secret');
  tracer.startSpan('by hand').log({ event: 'error', 'error.object': error }).finish();
  tracer.startSpan('redacted').log({ event: 'error', 'error.object': error, message: 'secret' }).finish();
  expect(spans.map(({ events }) => events[0].attributes)).toEqual([
    { 'exception.type': 'Error', 'exception.message': 'secret', 'exception.stacktrace': error.stack },
    { 'exception.message': 'hidden' },
  ]);
});

test('a processor sees each hook in order, with the parent and the baggage, and may write until the end', () => {
  let ended;
  const { tracer } = traced({
    reporter: otelReporter({
      onStart(span, context) {
        span.setAttribute('tenant', propagation.getBaggage(context).getEntry('tenant').value);
        span.setAttributes({ parent: trace.getSpanContext(context).spanId, recording: span.isRecording() });
      },
      onEnding(span) {
        span.updateName('renamed').setStatus({ code: 1 }).addLink({ context: span.parentSpanContext });
        span.addEvent('seen', new Date(2500)).recordException('odd', [3, 0]);
      },
      onEnd: (span) => (ended = { ...span.setAttribute('late', true) }),
    }),
  });
  const childOf = tracer.extract('text_map', {
    traceparent: TRACEPARENT,
    tracestate: 'a=1,b=2',
    baggage: 'tenant=acme',
  });
  tracer.startSpan('a', { childOf, startTime: 1000 }).finish(1999.9999);
  expect(ended).toMatchObject({
    name: 'renamed',
    ended: true,
    duration: [1, 0],
    status: { code: 1 },
    links: [{ context: { spanId: SPAN } }],
    events: [
      { name: 'seen', time: [2, 5e8] },
      { name: 'exception', time: [3, 0], attributes: { 'exception.message': 'odd' } },
    ],
  });
  expect(ended.attributes).toEqual({ tenant: 'acme', parent: SPAN, recording: true });
  const { traceState } = ended.spanContext();
  expect([traceState.get('b'), traceState.set('b', '3').serialize()]).toEqual(['2', 'b=3,a=1']);
});

test("the API's own functions read and change the context that onStart gets, and leave it as it was", () => {
  let context;
  const { tracer } = traced({
    reporter: otelReporter({ onStart: (_, given) => (context = given), onEnd() {} }),
  });
  const childOf = tracer.extract('text_map', { traceparent: TRACEPARENT, baggage: 'a=1,b=2' });
  tracer.startSpan('a', { childOf }).finish();
  const changed = (baggage) =>
    [
      baggage.setEntry('c', { value: '3' }),
      baggage.removeEntry('a'),
      baggage.removeEntries('a', 'b'),
      baggage.clear(),
      baggage,
    ].map((each) => propagation.getBaggage(propagation.setBaggage(context, each)).getAllEntries());
  expect(changed(propagation.getBaggage(context))).toEqual(
    changed(propagation.createBaggage({ a: { value: '1' }, b: { value: '2' } })),
  );
  expect(trace.getSpan(trace.deleteSpan(context))).toBeUndefined();
  expect(trace.getSpan(context).setAttribute('k', 1).isRecording()).toBe(false);
});

test('a processor whose exporter stalls is given 10,000 spans, and more when it recovers', async () => {
  const callbacks = [];
  const exporter = { export: (_, callback) => callbacks.push(callback), shutdown: async () => {} };
  const { tracer } = traced({ reporter: otelReporter(new SimpleSpanProcessor(exporter)) });
  for (let n = 0; n < 10_002; n++) tracer.startSpan('a').finish();
  expect([callbacks.length, codes]).toEqual([10_000, ['reporter-stalled', 'reporter-stalled']]);
  for (const callback of callbacks.splice(0)) callback({ code: 0 });
  await tracer.flush(60_000);
  tracer.startSpan('a').finish();
  expect(callbacks).toHaveLength(1);
});

test('an exporter in place of a processor is refused', () => {
  expect(() => otelReporter(new InMemorySpanExporter())).toThrow(/BatchSpanProcessor/);
});
