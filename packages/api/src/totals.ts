import { accountOf, findAccount, missesReply } from './account';
import { describe, report } from './diagnostics';
import type { Account } from './slot';
import { state } from './state';
import { addTo, sortedTotals, tallyOf } from './tally';

function activeAccount(): Account | undefined {
  const slot = state.transit.current();
  return slot && findAccount(slot);
}

function checkName(method: string, name: unknown): void {
  if (typeof name !== 'string') throw new TypeError(`Totals.${method} takes a name, not ${describe(name)}`);
}

function add(name: string, amount: number): void {
  checkName('add', name);
  if (typeof amount !== 'number') {
    throw new TypeError(`The total ${describe(name)} takes a number, not ${describe(amount)}`);
  }
  const slot = state.transit.current();
  if (slot === undefined || slot.phase === 'loose') return dropOutsideScope(name);
  const account = slot.account ?? accountOf(slot);
  addTo(account.tally ?? tallyOf(account), name, amount);
  if (account.root.answered === true) {
    report('late-write', `The total ${describe(name)} grew after its request's last reply, which lacks that`);
  }
}

function dropOutsideScope(name: string): void {
  if (state.transit.kind === 'noop') return;
  report(
    'no-scope',
    `Dropped the total ${describe(name)} outside any scope: wrap the request in ActiveBaggage.run()`,
  );
}

/**
 * What a request has cost, here and in all that it has called. Totals belong to the scope and its forks. They
 * travel only in replies, so they need no schema and add nothing to a request.
 */
export const Totals = {
  /** Only a wrong type throws. A name or an amount that cannot be counted is dropped, and sets `incomplete()`. */
  add,

  /** 0 if absent. */
  get(name: string): number {
    checkName('get', name);
    return activeAccount()?.tally?.totals.get(name.toWellFormed())?.sum ?? 0;
  },

  /** Sorted by name. */
  entries: (): [name: string, total: number][] => sortedTotals(activeAccount()?.tally),

  /** Whether they are only lower bounds: a reply was missed, or totals were cut or dropped, here or below. */
  incomplete(): boolean {
    const account = activeAccount();
    return missesReply(account) || account?.tally?.cut === true;
  },
};
