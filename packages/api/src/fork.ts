import { accountOf, setUnsettled, tick } from './account';
import { changesOf, dropChanges, land } from './changes';
import { warnOnce } from './diagnostics';
import { withMembersOf } from './promise-members';
import { activeContext, contextOf, currentScope, newSlot, runIn } from './scope';
import { homeOf, type Origin, type Slot } from './slot';
import { isOff, state } from './state';

/** Runs `fn` on a branch of the active context, and applies its changes when it settles, either way. */
export function fork(fn: () => unknown): unknown {
  const parent = currentScope();
  if (parent === undefined) {
    if (state.transit.kind !== 'noop' && !isOff()) {
      warnOnce(
        'no-scope',
        'ActiveBaggage.fork() outside any scope has nowhere to rejoin: wrap the request in ActiveBaggage.run()',
      );
    }
    return runIn(newSlot(state.provider.branch(activeContext())), fn);
  }
  const child = openFork(parent);
  let result: unknown;
  try {
    result = runIn(child, fn);
  } catch (error) {
    settleFork(child);
    throw error;
  }
  if (result instanceof Promise) return withMembersOf(result, settleAfter(child, result));
  settleFork(child);
  return result;
}

/** `finally` would make two more promises, which a fan-out holds for all its forks at once. */
function settleAfter(child: Slot, work: Promise<unknown>): Promise<unknown> {
  return work.then(
    (value) => {
      settleFork(child);
      return value;
    },
    (error: unknown) => {
      settleFork(child);
      throw error;
    },
  );
}

/** A fork of `parent`, which must not be loose. Call `settleFork` once, when its work is done. */
export function openFork(parent: Slot, lenient = false): Slot {
  const child = newSlot(state.provider.branch(contextOf(parent)), parent);
  child.account = accountOf(parent);
  child.origin = { context: child.base, time: tick(), epoch: parent.epoch };
  if (lenient) child.lenient = true;
  else setUnsettled(child, true);
  return child;
}

export function settleFork(child: Slot): void {
  const { provider } = state;
  const parent = child.parent as Slot;
  const origin = child.origin as Origin;
  const attached = parent.epoch === origin.epoch;
  if (contextOf(child) !== child.base || child.tracker !== undefined) {
    const changes = changesOf(child);
    if (provider.isEmpty(changes.added)) {
      // Nothing but deletions, locals and downstream bags, which stay in the fork.
    } else if (attached) land(parent, changes, origin);
    else dropChanges(parent, "a fork's work");
  }
  setUnsettled(child, false);
  child.phase = 'rejoined';
  child.base = provider.branch(child.context);
  child.tracker = undefined;
  // Skipping a settled parent keeps a loop that forks from within each fork from holding every scope.
  if (parent.phase === 'rejoined') {
    const skipped = homeOf(parent);
    child.parent = skipped.parent;
    child.origin = attached && skipped.origin ? { ...origin, epoch: skipped.origin.epoch } : undefined;
  }
}
