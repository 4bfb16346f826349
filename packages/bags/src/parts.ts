import type { BaggageContext } from '../../api/src';
import { state } from '../../api/src/internal';
import {
  areEqual,
  childrenOf,
  EMPTY,
  flowsDown,
  NO_ATOMS,
  rewriteChildren,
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

/** `context` with the changes from `base` to `current`, also to what a diff leaves out: locals and downstream bags. */
export function withWrites(
  context: BaggageContext,
  base: BaggageContext,
  current: BaggageContext,
): BaggageContext {
  const { added, replaced } = state.provider.diff(base, current);
  return changeIn(state.provider.join(context, added, replaced), (joined) => {
    const after = readable(current);
    const [old, now] = [readable(base), after].map((side) => childrenOf(treeOf(side)));
    const tree = rewriteChildren(treeOf(joined), [...now.keys()].filter(flowsDown), (root, content) => {
      const written = now.get(root) ?? NO_ATOMS;
      return flowsDown(root) && !areEqual(written, old.get(root) ?? NO_ATOMS) ? written : content;
    });
    return withLocals(withTree(joined, tree), after.locals);
  });
}
