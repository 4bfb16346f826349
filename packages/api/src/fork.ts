import { report, warnOnce } from './diagnostics';
import { activeContext, changesOf, contextOf, currentScope, newSlot, runIn, write } from './scope';
import { state } from './state';
import type { Slot } from './slot';

/** Runs `fn` on a branch of the active context, and applies its changes when it settles, either way. */
export function fork(fn: () => unknown): unknown {
  const parent = currentScope();
  const child = newSlot(state.provider.branch(activeContext()), parent);
  if (parent === undefined) {
    if (state.transit.kind !== 'noop' && state.provider.kind !== 'noop') {
      warnOnce(
        'no-scope',
        'ActiveBaggage.fork() outside any scope has nowhere to rejoin: wrap the request in ActiveBaggage.run()',
      );
    }
    return runIn(child, fn);
  }
  const { epoch } = parent;
  const settle = (): void => rejoin(child, parent, epoch);
  let result: unknown;
  try {
    result = runIn(child, fn);
  } catch (error) {
    settle();
    throw error;
  }
  if (result instanceof Promise) return result.finally(settle);
  settle();
  return result;
}

function rejoin(child: Slot, parent: Slot, epoch: number): void {
  const { provider } = state;
  if (contextOf(child) !== child.base) {
    const { added, replaced } = changesOf(child);
    if (provider.isEmpty(added)) {
      // Nothing but deletions and locals, which stay in the fork.
    } else if (parent.epoch === epoch) {
      write(parent, provider.join(contextOf(parent), added, replaced));
    } else {
      report(
        'context-replaced',
        "Dropped a fork's changes: set, take or discard replaced its parent's context",
      );
    }
  }
  child.phase = 'rejoined';
  child.base = provider.branch(child.context);
  // Skipping a settled parent keeps a loop that forks from within each fork from holding every scope.
  if (parent.phase === 'rejoined') child.parent = parent.parent;
}
