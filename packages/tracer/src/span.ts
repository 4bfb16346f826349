import type { BaggageContext } from '../../api/src';
import { contextOf, currentScope, describe, state, write, type Slot } from '../../api/src/internal';
import { Items } from '../../bags/src';
import { hasFields } from '../../bags/src/internal';
import { activeSpan, noteScope, stamp, type ScopedSpan } from './active-span';
import { toTime } from './clock';
import type { SpanIds } from './ids';
import { opentracing } from './opentracing';
import { PlaneSpanContext } from './span-context';
import type { SpanLog, SpanReference } from './span-record';

/** What a span needs of its tracer. */
export interface SpanOwner {
  readonly tracer: opentracing.Tracer;
  finished(span: PlaneSpan, finishTime: number): void;
  usedAfterFinish(message: string): void;
}

export interface SpanStart {
  readonly operationName: string;
  readonly ids: SpanIds;
  readonly references: readonly SpanReference[];
  readonly baggage: BaggageContext;
  readonly startTime: number;
}

export class PlaneSpan extends opentracing.Span implements ScopedSpan {
  operationName: string;
  readonly ids: SpanIds;
  /** Its references, with the flags that only a reporter is shown. */
  readonly parents: readonly SpanReference[];
  readonly startTime: number;
  finishTime: number | undefined = undefined;
  readonly tags: Record<string, unknown> = {};
  readonly logs: SpanLog[] = [];

  readonly #owner: SpanOwner;
  /** Its baggage while it has no scope. */
  #own: BaggageContext;
  #snapshot: PlaneSpanContext | undefined;
  #slot: Slot | undefined;
  #epoch = 0;

  constructor(owner: SpanOwner, start: SpanStart) {
    super();
    this.#owner = owner;
    this.#own = start.baggage;
    this.operationName = start.operationName;
    this.ids = start.ids;
    this.parents = start.references;
    this.startTime = start.startTime;
  }

  get traceId(): string {
    return this.ids.traceId;
  }

  get spanId(): string {
    return this.ids.spanId;
  }

  get references(): SpanReference[] {
    return this.parents.map(({ type, traceId, spanId, sampled, traceState }) => ({
      type,
      traceId,
      spanId,
      sampled,
      traceState,
    }));
  }

  get parentId(): string | undefined {
    return this.parents.at(0)?.spanId;
  }

  /** Makes it the active span of `slot`. From here on, the scope's context is the span's baggage. */
  activateIn(slot: Slot): void {
    this.#slot = slot;
    this.#epoch = slot.epoch;
    slot.context = state.provider.branch((this.#own = stamp(this.#own, this)));
    noteScope(slot, this);
  }

  home(): Slot | undefined {
    return this.#slot?.epoch === this.#epoch ? this.#slot : undefined;
  }

  baggage(): BaggageContext {
    const slot = this.#scope();
    return slot === undefined ? this.#own : contextOf(slot);
  }

  override context(): PlaneSpanContext {
    const baggage = this.baggage();
    if (this.#snapshot?.baggage === baggage) return this.#snapshot;
    const stamped = stamp(state.provider.branch(baggage), this);
    // Until now it held its parent, as the active span of the context that it began with.
    if (baggage === this.#own && hasFields()) this.#own = stamped;
    return (this.#snapshot = new PlaneSpanContext([this.ids], stamped));
  }

  /** The base class would lose the key `__proto__`. */
  override setTag(key: string, value: unknown): this {
    return this.addTags({ [key]: value });
  }

  /** Tags the span as failed, and logs what was thrown under OpenTracing's standard fields. */
  recordError(error: unknown): void {
    if (this.finishTime !== undefined) return;
    this.tags[opentracing.Tags.ERROR] = true;
    this._log({ event: 'error', 'error.object': error, ...errorFields(error) });
  }

  /** Finishes it, unless its user has. */
  close(): void {
    if (this.finishTime === undefined) this._finish();
  }

  protected override _context(): PlaneSpanContext {
    return this.context();
  }

  protected override _tracer(): opentracing.Tracer {
    return this.#owner.tracer;
  }

  protected override _setOperationName(name: string): void {
    checkName(name);
    if (this.#isOpen('setOperationName')) this.operationName = name;
  }

  protected override _getBaggageItem(key: string): string | undefined {
    return Items.getFrom(this.baggage(), key);
  }

  protected override _setBaggageItem(key: string, value: string): void {
    if (!this.#isOpen('setBaggageItem')) return;
    const slot = this.#scope();
    if (slot !== undefined) write(slot, Items.setIn(contextOf(slot), key, value));
    if (this.home() === undefined) this.#own = Items.setIn(this.#own, key, value);
  }

  protected override _addTags(tags: Record<string, unknown>): void {
    if (!this.#isOpen('setTag or addTags')) return;
    for (const [key, value] of Object.entries(checkFields(tags ?? {}, 'Tags'))) {
      if (key !== '__proto__') this.tags[key] = value;
      else
        Object.defineProperty(this.tags, key, {
          value,
          enumerable: true,
          writable: true,
          configurable: true,
        });
    }
  }

  protected override _log(fields: Record<string, unknown>, timestamp?: number): void {
    const log = { timestamp: toTime(timestamp, "A log's time"), fields: { ...checkFields(fields, 'A log') } };
    if (this.#isOpen('log')) this.logs.push(log);
  }

  protected override _finish(finishTime?: number): void {
    const time = Math.max(this.startTime, toTime(finishTime, 'finishTime'));
    if (!this.#isOpen('finish')) return;
    this.finishTime = time;
    this.#owner.finished(this, time);
  }

  /** Where it is active, its baggage is that of the running scope, which may be a fork of its own. */
  #scope(): Slot | undefined {
    return (activeSpan() === this ? currentScope() : undefined) ?? this.home();
  }

  #isOpen(method: string): boolean {
    if (this.finishTime === undefined) return true;
    this.#owner.usedAfterFinish(
      `${method} was called on the span ${describe(this.operationName)} after it finished`,
    );
    return false;
  }
}

export function checkName(name: unknown): string {
  if (typeof name === 'string') return name;
  throw new TypeError(`A span's name must be a string, not ${describe(name)}`);
}

function checkFields<T>(fields: T, name: string): T {
  if (typeof fields === 'object' && fields !== null) return fields;
  throw new TypeError(`${name} must be an object of fields, not ${describe(fields)}`);
}

/** Never throws, whatever was thrown. */
function errorFields(error: unknown): Record<string, unknown> {
  try {
    if (typeof error === 'string') return { message: error };
    const { name, message, stack } = error as Error;
    if (typeof message === 'string') return { 'error.kind': name, message, stack };
  } catch {
    // It is `null`, or has a getter that throws.
  }
  return { message: describe(error) };
}
