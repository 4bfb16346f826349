import { accountOf, tick } from './account';
import { areSameBytes } from './bytes';
import { land, trackerOf } from './changes';
import type { BaggageContext, Changes } from './provider';
import { contextOf } from './scope';
import { homeOf, type CallsByHand, type Slot } from './slot';
import { state } from './state';

// Nothing ties a reply that is joined by hand to its call. A callee that was sent everything names what it
// overwrote, so what the call started from is guessed only after a trim.

/** Notes that `branchBytes` has handed out the scope's context. */
export function noteCallByHand(scope: Slot, trimmed: boolean): void {
  const start = { context: contextOf(scope), time: tick() };
  const calls = (homeOf(scope).byHand ??= { count: 0, start, lastTrimmed: undefined, lastReply: undefined });
  calls.count++;
  if (trimmed) calls.lastTrimmed = start;
}

/** The calls that `reply` may answer: the scope's own, or else those of a scope that it is a fork of. */
export function answerCall(scope: Slot, reply: Uint8Array | undefined): CallsByHand | undefined {
  let caller = homeOf(scope);
  while (caller.byHand === undefined && caller.parent !== undefined) caller = homeOf(caller.parent);
  const calls = caller.byHand;
  if (calls === undefined) return undefined;
  // The same reply twice must not pass for the answer to a second call.
  const isRepeat = reply?.length && calls.lastReply && areSameBytes(calls.lastReply, reply);
  if (!isRepeat && --calls.count === 0) caller.byHand = undefined;
  else calls.lastReply = reply && Uint8Array.from(reply);
  return calls;
}

/** Takes the reply for the earliest call's, which drops least. It counts as missed if a later one's would differ. */
export function landByHand(scope: Slot, changes: Changes<BaggageContext>, calls?: CallsByHand): void {
  const { provider } = state;
  const latest = calls?.lastTrimmed;
  const isInDoubt = latest && latest.context !== calls.start.context && provider.isValid(latest.context);
  const other = isInDoubt ? trackerOf(scope)?.copy().land(contextOf(scope), changes, latest) : undefined;
  land(scope, changes, latest && calls.start);
  if (other !== undefined && !areSameBytes(provider.serialize(other), provider.serialize(contextOf(scope)))) {
    accountOf(scope).missed = true;
  }
}
