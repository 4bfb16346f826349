import type { BaggageContext } from '../../api/src';
import { contextOf, singleton, state, type Slot } from '../../api/src/internal';
import { defineLocal } from '../../bags/src';
import { changeIn, hasFields, readable } from '../../bags/src/internal';
import { isSame, type SpanIds } from './ids';
import type { Span } from './readable-span';
import { readSpans, withSpan } from './span-bag';

// The active span is a local, so it follows its context into any scope and never comes back from a fork.
// Each scope that was opened for a span is also noted, since only the atoms provider has locals.

/** Copies of the package share the active span, so `ids`, `finishTime` and `home` keep their meaning. */
export interface ScopedSpan extends Span {
  readonly ids: SpanIds;
  /** The scope that was opened for it, unless that has since been given another request's context. */
  home(): Slot | undefined;
}

const local = defineLocal<ScopedSpan>('baggage-plane.span');
const opened = singleton('span-scopes', () => new WeakMap<Slot, ScopedSpan>());

export function activeSpan(): ScopedSpan | undefined {
  const slot = state.transit.current();
  if (slot === undefined) return undefined;
  if (!hasFields()) return enclosingSpan(slot);
  const span = local.getFrom(contextOf(slot));
  // Outside its own scope, a finished span is one that came with a joined context.
  return span?.finishTime === undefined || span === enclosingSpan(slot) ? span : undefined;
}

function enclosingSpan(from: Slot): ScopedSpan | undefined {
  for (let slot: Slot | undefined = from; slot !== undefined; slot = slot.parent) {
    const span = opened.get(slot);
    if (span !== undefined) return span.home() === slot ? span : undefined;
  }
  return undefined;
}

export function noteScope(slot: Slot, span: ScopedSpan): void {
  opened.set(slot, span);
}

/** The spans in bag 1. Any but the context's own is taken to have come over a carrier. */
export function spansIn(context: BaggageContext): SpanIds[] {
  const own = local.getFrom(context)?.ids;
  return readSpans(readable(context)).map((ids) => (own !== undefined && isSame(ids, own) ? own : ids));
}

/** The context as that of `span` alone. */
export function stamp(context: BaggageContext, span: ScopedSpan): BaggageContext {
  return local.setIn(
    changeIn(context, (inner) => withSpan(inner, span.ids)),
    span,
  );
}
