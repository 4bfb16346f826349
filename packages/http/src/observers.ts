import type { BaggageContext } from '../../api/src';
import { singleton, type Slot } from '../../api/src/internal';

export type TraceHeader = 'traceparent' | 'tracestate';

/** One request that is about to go on the wire. Each redirect and retry is another. */
export interface OutgoingAttempt {
  readonly method: string;
  /** That of the final target, with no credentials. */
  readonly url: string;
  /** Whether `baggage.sendTo` lists its host, and any proxy that can read it. */
  readonly listed: boolean;
  /** The caller's. */
  readonly scope: Slot;
  /** What the call carries. */
  readonly context: BaggageContext;
  /** Whether OpenTelemetry's own instrumentation has written its `traceparent`. */
  readonly traced: boolean;
  header(name: TraceHeader): string | undefined;
  /** Empty removes it. Returns `false`, and changes nothing, if the attempt is `traced` or a signature covers it. */
  setHeader(name: TraceHeader, value: string): boolean;
  /** Makes this attempt's `baggage` header from another context. Its reply is still joined as the call's. */
  setContext(context: BaggageContext): void;
}

export interface AttemptWatcher {
  /** At the final head, once its reply is joined. */
  response(status: number): void;
  /** Exactly once: when the body is complete, or with the reason why it never will be. */
  end(error?: unknown): void;
}

export type AttemptObserver = (attempt: OutgoingAttempt) => AttemptWatcher | undefined;

/** All copies of the package in a process share this, so a field keeps its name and meaning. */
export const observers = singleton('http-attempt-observers', (): { all: readonly AttemptObserver[] } => ({
  all: [],
}));

/**
 * Shows `observer` each attempt of every covered client. It and its watcher run in the caller's scope, and what
 * they throw becomes a diagnostic. Returns a function that stops that.
 */
export function observeAttempts(observer: AttemptObserver): () => void {
  const own: AttemptObserver = (attempt) => observer(attempt);
  observers.all = [...observers.all, own];
  return () => {
    observers.all = observers.all.filter((other) => other !== own);
  };
}
