import { singleton } from '../../api/src/internal';
import type { Span } from './readable-span';
import { OBSERVER, Tracer, type Observer, type TracerOptions } from './tracer';

/** A tracer for tests. It keeps its spans, sampled or not, and throws when one is changed after it finished. */
export class RecordingTracer extends Tracer {
  /** In the order in which they started. */
  readonly spans: readonly Span[];
  /** In the order in which they finished. */
  readonly finishedSpans: readonly Span[];
  readonly #lists: Span[][];

  constructor(options: Partial<TracerOptions> = {}) {
    const spans: Span[] = [];
    const finishedSpans: Span[] = [];
    const observer: Observer = {
      started: (span) => spans.push(span),
      finished: (span) => finishedSpans.push(span),
      usedAfterFinish(message) {
        throw new Error(message);
      },
    };
    super({ ...options, serviceName: options.serviceName ?? 'test', [OBSERVER]: observer } as TracerOptions);
    this.spans = spans;
    this.finishedSpans = finishedSpans;
    this.#lists = [spans, finishedSpans];
  }

  /** Forgets the spans so far. */
  clear(): void {
    for (const list of this.#lists) list.length = 0;
  }
}

// For a webpack bundle of `baggage-plane/testing`, which cannot import this.
singleton('recording-tracer', () => RecordingTracer);
