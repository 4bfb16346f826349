import type { BaggageContext } from '../../api/src';
import { state } from '../../api/src/internal';
import {
  areEqual,
  contentAt,
  EMPTY,
  rewrite,
  TRACER_BAG,
  treeOf,
  withLocals,
  withTree,
  writeItem,
} from '../../atoms/src/internal';
import { changeIn, hasFields, readable } from './access';

// What transports and the bridge need to do to parts of a context, under whichever provider is configured.

export function withoutItems(context: BaggageContext, keys: readonly string[]): BaggageContext {
  return changeIn(context, (inner) => keys.reduce((rest, key) => writeItem(rest, key, undefined), inner));
}

/** What is left of a context without all that it would send. */
export function onlyLocals(context: BaggageContext): BaggageContext {
  if (!hasFields()) return state.provider.newInstance();
  return changeIn(context, ({ locals }) => withLocals(EMPTY, locals));
}

/** `context` with the changes from `base` to `current`, also to what a diff leaves out: locals and the tracer's bag. */
export function withWrites(
  context: BaggageContext,
  base: BaggageContext,
  current: BaggageContext,
): BaggageContext {
  const { added, replaced } = state.provider.diff(base, current);
  return changeIn(state.provider.join(context, added, replaced), (joined) => {
    const after = readable(current);
    const span = contentAt(treeOf(after), [TRACER_BAG]);
    const traced = areEqual(span, contentAt(treeOf(readable(base)), [TRACER_BAG]))
      ? joined
      : withTree(
          joined,
          rewrite(treeOf(joined), [TRACER_BAG], () => span),
        );
    return withLocals(traced, after.locals);
  });
}
