import type { BaggageContext } from '../../api/src';
import { activeContext, state, toContext, updateActive, type MaybeContext } from '../../api/src/internal';
import { EMPTY, type Context } from '../../atoms/src/internal';

// Under a provider other than atoms, reads see the empty context and writes go nowhere. A write still
// runs, so that a mistake in the caller's code throws whichever provider is configured.

type Change = (context: Context) => Context;

/** Whether the provider's contexts have items, fields and locals. */
export function hasFields(): boolean {
  return state.provider.kind === 'atoms';
}

export function readable(context: MaybeContext): Context {
  return hasFields() ? (toContext(context) as unknown as Context) : EMPTY;
}

export function readableActive(): Context {
  return hasFields() ? (activeContext() as unknown as Context) : EMPTY;
}

export function changeIn(context: MaybeContext, change: Change): BaggageContext {
  const changed = change(readable(context));
  return hasFields() ? (changed as unknown as BaggageContext) : toContext(context);
}

export function changeActive(change: Change): void {
  if (!hasFields()) change(EMPTY);
  else updateActive(change as unknown as (context: BaggageContext) => BaggageContext);
}
