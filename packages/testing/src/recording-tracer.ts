import { state } from '../../api/src/internal';
import type { RecordingTracer as Recorder } from '../../tracer/src/internal';

export type RecordingTracer = Recorder;

declare const __webpack_require__: unknown;

/** webpack would fail on the optional peer that the tracer leads to. It drops the branch that it cannot reach. */
function find(): typeof Recorder {
  if (typeof __webpack_require__ !== 'function') {
    return (require('../../tracer/src/internal') as { RecordingTracer: typeof Recorder }).RecordingTracer;
  }
  const registered = state.singletons.get('recording-tracer') as typeof Recorder | undefined;
  if (registered !== undefined) return registered;
  throw new Error('In a webpack bundle, import baggage-plane/tracer before making a RecordingTracer');
}

/** The class extends one of `opentracing`, which is optional, so it loads when the first tracer is made. */
function load(): typeof Recorder {
  const loaded = find();
  Object.setPrototypeOf(RecordingTracer.prototype, loaded.prototype);
  return loaded;
}

/** A tracer for tests. It keeps its spans, sampled or not, and throws when one is changed after it finished. */
export const RecordingTracer = class RecordingTracer {
  constructor(...args: unknown[]) {
    return Reflect.construct(load(), args, new.target) as object;
  }
} as unknown as typeof Recorder;
