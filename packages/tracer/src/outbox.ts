import { describe, isThenable, report } from '../../api/src/internal';
import { detached } from './detached';
import type { FinishedSpan } from './span-record';

/** Takes each sampled span as it finishes. `tracer.flush()` waits for the promises that it returns. */
export type Reporter =
  ((span: FinishedSpan) => unknown) | { report(span: FinishedSpan): unknown; flush?(): unknown };

/** Changes the span, or returns another in its place, or `null` to drop it. It cannot be async. */
export type Redact = (span: FinishedSpan) => FinishedSpan | null | void;

/** The most spans that a reporter may have under way. */
export const MAX_PENDING = 10_000;

/** A call of `flush` that waits for the reports numbered below `before`. */
interface Waiter {
  readonly before: number;
  remaining: number;
  resolve(): void;
}

/** Stands between spans and their reporter, which may throw, reject or never settle. */
export class Outbox {
  readonly #reporter: Exclude<Reporter, (span: FinishedSpan) => unknown>;
  readonly #redact: Redact | undefined;
  readonly #waiters = new Set<Waiter>();
  #begun = 0;
  #pending = 0;

  constructor(reporter: Reporter, redact: Redact | undefined) {
    this.#reporter = typeof reporter === 'function' ? { report: (span) => reporter(span) } : reporter;
    this.#redact = redact;
    if (typeof this.#reporter?.report !== 'function') {
      throw new TypeError(
        `reporter must be a function or have report(), not ${describe(reporter)}: wrap a span processor in otelReporter()`,
      );
    }
  }

  /** Never throws. */
  send(span: FinishedSpan): void {
    if (this.#pending >= MAX_PENDING) return reportBacklog();
    detached(() => {
      try {
        const redacted = this.#redacted(span);
        const result = redacted === null ? undefined : this.#reporter.report(redacted);
        if (isThenable(result)) this.#track(result);
      } catch (error) {
        reportFailure(error);
      }
    });
  }

  /** Never rejects. Spans that finish meanwhile do not hold it up. */
  flush(timeoutMs: number): Promise<void> {
    return new Promise((resolve) => {
      const timer = setTimeout(() => {
        this.#waiters.delete(waiter);
        report('reporter-stalled', `flush() gave up on the reporter after ${timeoutMs} ms`);
        resolve();
      }, timeoutMs);
      // A reporter that batches may settle its reports only when it is flushed, so both are awaited at once.
      const waiter: Waiter = {
        before: this.#begun,
        remaining: this.#pending + 1,
        resolve() {
          clearTimeout(timer);
          resolve();
        },
      };
      this.#waiters.add(waiter);
      void new Promise((flushed) => flushed(detached(() => this.#reporter.flush?.())))
        .catch(reportFailure)
        .then(() => this.#advance(waiter));
    });
  }

  #redacted(span: FinishedSpan): FinishedSpan | null {
    const redact = this.#redact;
    const result = redact?.(span);
    if (!isThenable(result)) return typeof result === 'object' ? result : span;
    result.then(undefined, reportFailure);
    throw new Error('redact returned a promise, and must be synchronous');
  }

  #track(result: PromiseLike<unknown>): void {
    const number = this.#begun++;
    this.#pending++;
    void Promise.resolve(result)
      .catch(reportFailure)
      .then(() => {
        this.#pending--;
        for (const waiter of this.#waiters) if (number < waiter.before) this.#advance(waiter);
      });
  }

  #advance(waiter: Waiter): void {
    if (--waiter.remaining > 0) return;
    this.#waiters.delete(waiter);
    waiter.resolve();
  }
}

export function reportFailure(error: unknown): void {
  report('reporter-failed', `Spans were lost because the reporter or redact failed: ${describe(error)}`);
}

export function reportBacklog(): void {
  report('reporter-stalled', `Dropped a span: the reporter has yet to finish with ${MAX_PENDING} others`);
}
