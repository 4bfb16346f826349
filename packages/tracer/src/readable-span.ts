import type { opentracing } from './opentracing';
import type { SpanContext } from './span-context';
import type { SpanLog, SpanReference } from './span-record';

/** An OpenTracing span that can also be read. Times are milliseconds since 1970, with a fraction. */
export interface Span extends opentracing.Span {
  readonly operationName: string;
  readonly traceId: string;
  readonly spanId: string;
  /** The span id of the first reference. */
  readonly parentId: string | undefined;
  /** Every parent. The first gave the span its trace. */
  readonly references: readonly Readonly<SpanReference>[];
  readonly startTime: number;
  /** `undefined` while it is open. */
  readonly finishTime: number | undefined;
  readonly tags: Readonly<Record<string, unknown>>;
  readonly logs: readonly Readonly<SpanLog>[];
  context(): SpanContext;
}
