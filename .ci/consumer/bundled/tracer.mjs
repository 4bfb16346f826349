import assert from 'node:assert/strict';
import { RecordingTracer } from 'baggage-plane/testing';
import { otelReporter, Tracer } from 'baggage-plane/tracer';

const ended = [];
const tracer = new Tracer({
  serviceName: 'shop',
  reporter: otelReporter({ onEnd: ({ name }) => ended.push(name) }),
});
const span = tracer.startSpan('query');
const carrier = {};
tracer.inject(span, 'lightstep_binary', carrier);
assert.equal(tracer.extract('lightstep_binary', carrier).toSpanId(), span.context().toSpanId());
span.finish();
assert.ok(new RecordingTracer() instanceof Tracer);

tracer.flush().then(() => {
  assert.deepEqual(ended, ['query']);
  console.log('works');
});
