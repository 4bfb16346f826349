import { homeOf, type Account, type Slot } from './slot';
import { singleton } from './state';

const clock = singleton('clock', () => Object.seal({ now: 0 }));

/** Orders the starts and writes of a process. */
export function tick(): number {
  return ++clock.now;
}

/** The scope's account, if it has needed one yet. */
export function findAccount(scope: Slot): Account | undefined {
  let slot = scope;
  while (slot.account === undefined && slot.parent !== undefined) slot = slot.parent;
  return slot.account;
}

export function accountOf(scope: Slot): Account {
  if (scope.account !== undefined) return scope.account;
  const slot = homeOf(scope);
  return (slot.account ??=
    slot.parent === undefined
      ? { root: slot, tally: undefined, calls: 0, forks: 0, missed: false }
      : accountOf(slot.parent));
}

export function setUnsettled(fork: Slot, unsettled: boolean): void {
  if (unsettled === (fork.unsettled ?? false)) return;
  fork.unsettled = unsettled;
  accountOf(fork).forks += unsettled ? 1 : -1;
}

export function missesReply(account: Account | undefined): boolean {
  return account !== undefined && (account.missed || account.calls > 0);
}
