import type { IncomingMessage } from 'node:http';
import { Baggage } from '../../api/src';
import { describe, report, type Settled } from '../../api/src/internal';
import { Items } from '../../bags/src';
import type { ServerOptions } from '../../transport/src/internal';
import { activeSpan } from './active-span';
import { toTime } from './clock';
import { formatOf, holdsNothing } from './formats';
import { childIds, randomId, type SpanIds } from './ids';
import { traceHttp, type HttpTracingOptions } from './instrument-http';
import { lineageOf, type Lineage, type SpanOptions } from './lineage';
import { toMiddleware, type Middleware, type NodeRequest } from './middleware';
import { openScope, type SpanScope } from './open-scope';
import { opentracing } from './opentracing';
import { Outbox, type Redact, type Reporter } from './outbox';
import type { Span } from './readable-span';
import { runSpan } from './run-span';
import { toDecision, type Sampler, type SamplingInput } from './sampler';
import type { Start } from './server-span';
import { checkName, PlaneSpan, type SpanOwner } from './span';
import { PlaneSpanContext, toSpanContext, type SpanContext } from './span-context';
import type { FinishedSpan } from './span-record';
import { decorate, wrapIn, type SpanDecorator } from './wrap';
import { wrapAll, type RunMethod } from './wrap-all';
import { wrapListed, type ListedSpans } from './wrap-listed';

export interface TracerOptions {
  serviceName: string;
  /** Without one, spans only carry the trace onward. */
  reporter?: Reporter;
  /** Sees each span before the reporter does. If it throws, the span is dropped. */
  redact?: Redact;
  /** Asked only about spans with no parent. The default is `'always'`. */
  sampler?: Sampler;
}

export interface ActiveSpanOptions extends SpanOptions {
  /** `false` leaves the span open when its function settles. */
  finishOnClose?: boolean;
}

/** Sees every span of a tracer, sampled or not. */
export interface Observer {
  started(span: Span): void;
  finished(span: Span): void;
  usedAfterFinish(message: string): void;
}

/** The key of an `Observer` among a tracer's options. */
export const OBSERVER = Symbol('observer');

const FLUSH_TIMEOUT_MS = 5000;
const MAX_TIMEOUT_MS = 2 ** 31 - 1;

/** An OpenTracing tracer whose span context rides in the baggage. */
export class Tracer extends opentracing.Tracer {
  readonly #serviceName: string;
  readonly #samples: (root: SamplingInput) => boolean;
  readonly #outbox: Outbox | undefined;
  readonly #observer: Observer | undefined;
  readonly #owner: SpanOwner;
  readonly #run = (name: string, fn: () => unknown): unknown => this.startActiveSpan(name, fn);
  readonly #startHttp: Start = (name, tags, lineage) => this.#start(name, { tags }, lineage);
  readonly #runMethod: RunMethod = (name, tags, fn) =>
    runSpan(this.#start(name, { tags }, lineageOf(NO_OPTIONS, true)), fn, { finish: true, adopt: false });

  /** Decorates a method so that each call runs in an active span: `@tracer.traced` or `@tracer.traced('name')`. */
  readonly traced = ((...args: unknown[]) => decorate(this.#run, args)) as SpanDecorator &
    ((name?: string) => SpanDecorator);

  constructor(options: TracerOptions) {
    super();
    const { serviceName, reporter, redact, sampler = 'always' } = options ?? {};
    if (typeof serviceName !== 'string' || serviceName === '') {
      throw new TypeError(`A tracer needs a serviceName, not ${describe(serviceName)}`);
    }
    if (redact !== undefined && typeof redact !== 'function') {
      throw new TypeError(`redact must be a function, not ${describe(redact)}`);
    }
    const observer = (options as { [OBSERVER]?: Observer })[OBSERVER];
    this.#serviceName = serviceName;
    this.#samples = toDecision(sampler);
    this.#outbox = reporter === undefined ? undefined : new Outbox(reporter, redact);
    this.#observer = observer;
    this.#owner = {
      tracer: this,
      finished: (span, finishTime) => {
        observer?.finished(span);
        if (span.ids.sampled) this.#outbox?.send(this.#toFinished(span, finishTime));
      },
      usedAfterFinish: (message) =>
        observer === undefined ? report('span-finished', message) : observer.usedAfterFinish(message),
    };
  }

  /** The span is not made active, and a baggage item set on it reaches only its own descendants. */
  override startSpan(name: string, options?: SpanOptions): Span {
    const checked = checkOptions(options);
    return this.#start(name, checked, lineageOf(checked, false));
  }

  /**
   * Runs `fn` with a new active span, which finishes when `fn` settles and records what it throws. Baggage
   * written inside rejoins the caller, as from `ActiveBaggage.fork`.
   */
  startActiveSpan<T>(name: string, fn: (span: Span) => T): Settled<T>;
  startActiveSpan<T>(name: string, options: ActiveSpanOptions | undefined, fn: (span: Span) => T): Settled<T>;
  startActiveSpan(name: string, second: unknown, third?: unknown): unknown {
    const fn = third ?? second;
    if (typeof fn !== 'function')
      throw new TypeError(`startActiveSpan takes a function, not ${describe(fn)}`);
    const options: ActiveSpanOptions = checkOptions(third === undefined ? undefined : second);
    const span = this.#start(name, options, lineageOf(options, true));
    return runSpan(span, fn as (span: Span) => unknown, {
      finish: options.finishOnClose !== false,
      adopt: true,
    });
  }

  /**
   * Like `startActiveSpan` for the code that follows, until `close()` or the end of a `using` block. Before its
   * first `await` an async function is part of its caller, so what the caller starts next is under the span too.
   */
  openScope(name: string, options?: ActiveSpanOptions): SpanScope {
    const checked: ActiveSpanOptions = checkOptions(options);
    return openScope(this.#start(name, checked, lineageOf(checked, true)), checked.finishOnClose !== false);
  }

  /** The span whose function is running, whichever tracer of this process started it. */
  activeSpan(): Span | undefined {
    return activeSpan();
  }

  /** A function that runs `fn` in an active span, named after it unless `name` is given. */
  wrap<This, Args extends unknown[], Result>(
    fn: (this: This, ...args: Args) => Result,
    name?: string,
  ): (this: This, ...args: Args) => Settled<Result> {
    return wrapIn(this.#run, fn, name) as (this: This, ...args: Args) => Settled<Result>;
  }

  /**
   * Puts a span around the named methods of an object or a class, or around all of them. If it throws, nothing
   * has changed. Returns a function that undoes it.
   */
  wrapAll(target: object, names?: readonly string[]): () => void {
    return wrapAll(this.#runMethod, target, names);
  }

  /**
   * `wrapAll` for each `module#export.method` line of a text file. A line that cannot be applied is a process
   * warning and one of the `errors`, and the others still apply. It throws only if the file cannot be read.
   */
  wrapListed(file: string | URL): ListedSpans {
    return wrapListed(this.#runMethod, file);
  }

  /**
   * For Express and its like, or a bare server: runs each request in its baggage scope, with an active server span
   * that finishes with the response or the connection. It takes the options of `baggageMiddleware`.
   */
  middleware<Request extends NodeRequest = IncomingMessage>(
    options?: ServerOptions<Request>,
  ): Middleware<Request> {
    return toMiddleware(this.#startHttp, options);
  }

  /**
   * Does what `instrumentHttp` of `baggage-plane/http` does, and gives each request that is served or sent a span.
   * Calls to listed hosts get `traceparent` and `tracestate`. Returns a function that undoes it.
   */
  instrumentHttp(options?: HttpTracingOptions): () => void {
    return traceHttp(this.#startHttp, options);
  }

  /** Replaces what the carrier held of an earlier span, also when there is no span to write. */
  override inject(
    context: opentracing.SpanContext | opentracing.Span | null | undefined,
    format: string,
    carrier: object,
  ): void {
    const writer = formatOf(format);
    checkCarrier(carrier);
    writer.inject(
      toSpanContext(context, 'inject') ?? new PlaneSpanContext([], Baggage.newInstance()),
      carrier,
    );
  }

  /** `null` when the carrier holds neither a span nor baggage. */
  override extract(format: string, carrier: object | null | undefined): SpanContext | null {
    const reader = formatOf(format);
    if (carrier === null || carrier === undefined) return null;
    checkCarrier(carrier);
    const context = reader.extract(carrier);
    return holdsNothing(context) ? null : context;
  }

  /** Resolves when the reporter is done with the spans finished so far, or at the timeout. Never rejects. */
  flush(timeoutMs = FLUSH_TIMEOUT_MS): Promise<void> {
    if (typeof timeoutMs !== 'number' || !(timeoutMs >= 0)) {
      throw new RangeError(`flush takes milliseconds from 0 up, not ${describe(timeoutMs)}`);
    }
    return this.#outbox?.flush(Math.min(timeoutMs, MAX_TIMEOUT_MS)) ?? Promise.resolve();
  }

  #start(name: string, { tags, startTime }: SpanOptions, { references, baggage }: Lineage): PlaneSpan {
    const operationName = checkName(name);
    const parent = references.at(0);
    const span = new PlaneSpan(this.#owner, {
      operationName,
      ids: parent === undefined ? this.#rootIds(operationName, tags ?? {}) : childIds(parent),
      references,
      baggage,
      startTime: toTime(startTime, 'startTime'),
    });
    if (tags !== undefined) span.addTags(tags);
    this.#observer?.started(span);
    return span;
  }

  #rootIds(operationName: string, tags: SamplingInput['tags']): SpanIds {
    const traceId = randomId(16);
    const sampled = this.#samples({ traceId, operationName, tags });
    return { traceId, spanId: randomId(8), sampled, traceState: '' };
  }

  #toFinished(span: PlaneSpan, finishTime: number): FinishedSpan {
    return {
      serviceName: this.#serviceName,
      operationName: span.operationName,
      traceId: span.traceId,
      spanId: span.spanId,
      parentId: span.parentId,
      references: span.parents.map((reference) => ({ ...reference })),
      traceState: span.ids.traceState,
      startTime: span.startTime,
      finishTime,
      tags: { ...span.tags },
      logs: span.logs.map(({ timestamp, fields }) => ({ timestamp, fields: { ...fields } })),
      items: Object.fromEntries(Items.entriesFrom(span.baggage())),
    };
  }
}

const NO_OPTIONS: SpanOptions = {};

function checkOptions(options: unknown): SpanOptions {
  if (options === undefined || typeof options === 'object') return options ?? NO_OPTIONS;
  throw new TypeError(`A span's options must be an object, not ${describe(options)}`);
}

function checkCarrier(carrier: unknown): void {
  if (typeof carrier !== 'object' || carrier === null) {
    throw new TypeError(`A carrier must be an object, not ${describe(carrier)}`);
  }
}
