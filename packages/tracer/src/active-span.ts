import type { BaggageContext } from '../../api/src';
import { contextOf, singleton, state, type Slot } from '../../api/src/internal';
import { defineLocal } from '../../bags/src';
import { changeIn, hasFields } from '../../bags/src/internal';
import type { PlaneSpan } from './span';
import { withSpan } from './span-bag';

// The active span is a local, so it follows its context into any scope and never comes back from a fork.
// Each scope that was opened for a span is also noted, since only the atoms provider has locals.

const local = defineLocal<PlaneSpan>('baggage-plane.span');
const opened = singleton('span-scopes', () => new WeakMap<Slot, PlaneSpan>());

export function activeSpan(): PlaneSpan | undefined {
  const slot = state.transit.current();
  if (slot === undefined) return undefined;
  if (!hasFields()) return enclosingSpan(slot);
  const span = local.getFrom(contextOf(slot));
  // Outside its own scope, a finished span is one that came with a joined context.
  return span?.finishTime === undefined || span === enclosingSpan(slot) ? span : undefined;
}

function enclosingSpan(from: Slot): PlaneSpan | undefined {
  for (let slot: Slot | undefined = from; slot !== undefined; slot = slot.parent) {
    const span = opened.get(slot);
    if (span !== undefined) return span.home() === slot ? span : undefined;
  }
  return undefined;
}

export function noteScope(slot: Slot, span: PlaneSpan): void {
  opened.set(slot, span);
}

/** The context as that of `span` alone. */
export function stamp(context: BaggageContext, span: PlaneSpan): BaggageContext {
  return local.setIn(
    changeIn(context, (inner) => withSpan(inner, span.ids)),
    span,
  );
}
