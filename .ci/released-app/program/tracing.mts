import 'baggage-plane/register';
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { InMemorySpanExporter, SimpleSpanProcessor } from '@opentelemetry/sdk-trace-base';
import { ActiveBaggage, Items } from 'baggage-plane';
import { RecordingTracer } from 'baggage-plane/testing';
import { otelReporter, Tracer } from 'baggage-plane/tracer';
import type {
  ActiveSpanOptions,
  FinishedSpan,
  Reporter,
  Sampler,
  Span,
  SpanContext,
  SpanOptions,
  TracerOptions,
} from 'baggage-plane/tracer';

const exporter = new InMemorySpanExporter();
const reporter: Reporter = otelReporter(new SimpleSpanProcessor(exporter), { resource: { zone: 'eu' } });
const sampler: Sampler = ({ operationName, traceId, tags }) =>
  operationName !== 'skipped' && traceId !== tags.id;

// A user's own record must stay a whole `FinishedSpan`, and their own reporter must still be given one.
const redact = (span: FinishedSpan): FinishedSpan => ({
  serviceName: span.serviceName,
  operationName: span.operationName,
  traceId: span.traceId,
  spanId: span.spanId,
  parentId: span.parentId,
  references: span.references.map(({ type, traceId, spanId, sampled, traceState }) => ({
    type,
    traceId,
    spanId,
    sampled,
    traceState,
  })),
  traceState: span.traceState,
  startTime: span.startTime,
  finishTime: span.finishTime,
  tags: {},
  logs: span.logs,
  items: span.items,
});
const options: TracerOptions = { serviceName: 'shop', reporter, sampler, redact };
const tracer = new Tracer(options);

class Cart {
  @tracer.traced
  async total(each: number): Promise<number> {
    return 2 * each;
  }

  @tracer.traced('cart.clear')
  clear(): void {}
}

const middleware = tracer.middleware({ reply: true });
const server = createServer((request, response) =>
  middleware(request, response, () => {
    Items.set('served', 'yes');
    response.end(tracer.activeSpan()?.parentId);
  }),
);
await once(server.listen(0, '127.0.0.1').unref(), 'listening');

const open: ActiveSpanOptions = { finishOnClose: false, tags: { a: 1 } };
await ActiveBaggage.run(null, async () => {
  const root: Span = await tracer.startActiveSpan('root', open, async (span) => {
    span.setBaggageItem('tenant', 'acme');
    const response = await fetch(`http://127.0.0.1:${(server.address() as AddressInfo).port}`);
    console.log('continued', (await response.text()) === span.spanId, await new Cart().total(2));
    new Cart().clear();
    console.log('wrapped', tracer.wrap((text: string) => text.length, 'length')('abc'));
    return span;
  });
  console.log('items', Items.entries());
  for (const format of ['http_headers', 'text_map', 'binary', 'lightstep_binary']) {
    const carrier = {};
    tracer.inject(root, format, carrier);
    const parent: SpanContext | null = tracer.extract(format, carrier);
    const child: SpanOptions = { childOf: parent, ignoreActiveSpan: true };
    console.log(
      format,
      Object.keys(carrier).sort(),
      parent?.sampled,
      tracer.startSpan('child', child).parentId === root.spanId,
      Items.getFrom(parent?.baggage, 'tenant'),
    );
  }
  root.finish();
});
tracer.startSpan('skipped').finish();
await tracer.flush(1000);
console.log(
  'exported',
  exporter
    .getFinishedSpans()
    .map(({ name }) => name)
    .sort(),
);

const recording: RecordingTracer = new RecordingTracer();
recording.startActiveSpan('outer', () => recording.startSpan('inner').finish());
console.log(
  'recorded',
  [recording.spans, recording.finishedSpans].map((spans) => spans.map((span) => span.operationName)),
);
recording.clear();
