export interface SpanReference {
  /** `child_of` or `follows_from`. */
  type: string;
  traceId: string;
  spanId: string;
  sampled: boolean;
  traceState: string;
  /** In a `FinishedSpan`: its trace came with W3C's `random` flag. */
  random?: true;
  /** In a `FinishedSpan`: it came over a carrier. */
  remote?: true;
}

export interface SpanLog {
  timestamp: number;
  fields: Record<string, unknown>;
}

/** What a reporter gets: plain data, which it may keep. Times are milliseconds since 1970, with a fraction. */
export interface FinishedSpan {
  serviceName: string;
  operationName: string;
  traceId: string;
  spanId: string;
  /** The span id of the first reference. */
  parentId: string | undefined;
  /** Every parent. The first gave the span its trace. */
  references: SpanReference[];
  /** The W3C `tracestate`, or empty. */
  traceState: string;
  startTime: number;
  finishTime: number;
  tags: Record<string, unknown>;
  logs: SpanLog[];
  /** The baggage items when it finished. */
  items: Record<string, string>;
}
