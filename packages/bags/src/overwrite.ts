import { contextOf, findAccount, homeOf, state, trackerOf, write, type Slot } from '../../api/src/internal';
import type { BaggageContext } from '../../api/src';
import { EMPTY, type Context, type ScopeTracker } from '../../atoms/src/internal';
import { changeActive, hasFields } from './access';

/** Tells the tracker of each single value that differs between the two contexts. */
type Teller = (tracker: ScopeTracker, before: Context, after: Context) => void;

/** Like `changeActive`, for a write that may bring back a value which the scope held before. */
export function overwriteActive(change: (context: Context) => Context, tell: Teller): void {
  const slot = hasFields() ? state.transit.current() : undefined;
  if (slot === undefined || slot.phase === 'loose') return changeActive(change);
  const before = contextOf(slot) as unknown as Context;
  const after = change(before);
  if (after !== before && mayBeAsked(homeOf(slot))) {
    const tracker = trackerOf(slot) as unknown as ScopeTracker | undefined;
    if (tracker !== undefined) tell(tracker, before, after);
  }
  write(slot, after as unknown as BaggageContext);
}

/** A write can be mistaken for no write only by work that is under way, or if it restores a value of the base. */
function mayBeAsked(slot: Slot): boolean {
  const account = findAccount(slot);
  const waiting = account === undefined ? 0 : account.calls + account.forks - Number(slot.unsettled === true);
  if (waiting > 0 || slot.byHand !== undefined || slot.tracker !== undefined) return true;
  return slot.context !== slot.base && (slot.base as unknown as Context) !== EMPTY;
}
