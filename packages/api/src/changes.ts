import { accountOf, setUnsettled } from './account';
import { report } from './diagnostics';
import type { BaggageContext, Changes, Since, Start, Tracker } from './provider';
import { contextOf } from './scope';
import { homeOf, type Slot } from './slot';
import { state } from './state';

// Forks and calls come back by one rule: what changed is taken from one scope, and lands in another.

export function trackerOf(scope: Slot): Tracker | undefined {
  return (homeOf(scope).tracker ??= state.provider.track?.());
}

/** What the scope has changed since its base, or `since`. */
export function changesOf(scope: Slot, since?: Start & Since): Changes<BaggageContext> {
  const context = contextOf(scope);
  const base = since?.context ?? scope.base;
  return homeOf(scope).tracker?.changes(base, context, since) ?? state.provider.diff(base, context);
}

/**
 * Applies changes to a scope. A fork that has settled passes them on to its parent, since it was not known to
 * wait for them: the trailer of a response that it returned, say.
 */
export function land(scope: Slot, changes: Changes<BaggageContext>, start: Start | undefined): void {
  let own: number[] | undefined;
  for (let target = scope; ;) {
    const slot = homeOf(target);
    const settled = slot.phase === 'rejoined';
    const unchanged = settled && contextOf(slot) === slot.base;
    landHere(target, changes, start, own);
    if (!settled) return slot.lenient === true ? setUnsettled(slot, true) : undefined;
    const { parent, origin } = slot;
    if (parent === undefined || origin?.epoch !== parent.epoch) {
      return report('late-write', 'Changes came after their fork settled, and cannot reach its parent');
    }
    if (unchanged) slot.base = state.provider.branch(slot.context);
    (own ??= []).push(origin.time);
    target = parent;
  }
}

/** For changes whose scope has had its context replaced. A fork's is still the same request, which now lacks them. */
export function dropChanges(scope: Slot, what: string): void {
  if (homeOf(scope).parent !== undefined) accountOf(scope).missed = true;
  report('context-replaced', `Dropped ${what}: set, take or discard replaced the context that it was for`);
}

function landHere(scope: Slot, changes: Changes<BaggageContext>, start?: Start, own?: number[]): void {
  const { provider } = state;
  const current = contextOf(scope);
  // The provider may have been changed since the start.
  const known = start !== undefined && provider.isValid(start.context) ? start : undefined;
  scope.context =
    trackerOf(scope)?.land(current, changes, known, own) ??
    provider.join(current, changes.added, changes.replaced);
}

/** `scope` as it will be when `forks`, each the parent of the one before it, have rejoined. Nothing is changed. */
export function afterRejoining(scope: Slot, forks: readonly Slot[]): Slot {
  if (forks.length === 0) return scope;
  let merged = forks[0];
  for (let at = 0; at < forks.length; at++) {
    const outer = forks.at(at + 1) ?? scope;
    const context = contextOf(outer);
    const { base, provider } = outer;
    const tracker = homeOf(outer).tracker?.copy();
    const copy: Slot = { context, base, provider, epoch: 0, parent: undefined, phase: 'open', tracker };
    // A fork of the bridge's view overwrote what that showed, so it lands through the view.
    landHere(forks[at].parent?.over?.(copy) ?? copy, changesOf(merged), forks[at].origin);
    merged = copy;
  }
  return merged;
}
