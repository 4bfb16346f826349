import { describe, report } from './diagnostics';
import { randomByteString } from './random';
import type { Seen, Tally } from './slot';

export const MAX_NAMES = 256;
const MAX_NAME_BYTES = 128;
const MAX_SENDERS = 1024;
const SENDER_BYTES = 8;

export function tallyOf(account: { tally: Tally | undefined }): Tally {
  return (account.tally ??= { totals: new Map(), cut: false, sender: undefined, seen: undefined });
}

export function senderOf(tally: Tally): string {
  return (tally.sender ??= randomByteString(SENDER_BYTES));
}

/** Drops what cannot be counted, and says so. */
export function addTo(tally: Tally, given: string, amount: number): void {
  if (!(amount >= 0 && amount < Infinity))
    return drop(tally, given, `${amount} is not a finite number from 0 up`);
  const total = tally.totals.get(given);
  if (total !== undefined) {
    total.sum = Math.min(total.sum + amount, Number.MAX_VALUE);
    return;
  }
  if (!isName(given)) return drop(tally, given, `a name has 1 to ${MAX_NAME_BYTES} bytes`);
  // Half a surrogate pair would reach the caller as another name.
  if (!given.isWellFormed()) return addTo(tally, given.toWellFormed(), amount);
  if (tally.totals.size >= MAX_NAMES) return drop(tally, given, `a request has at most ${MAX_NAMES} names`);
  tally.totals.set(given, { sum: Math.abs(amount) });
}

export function isName(name: string): boolean {
  if (name.length * 3 <= MAX_NAME_BYTES) return name !== '';
  return name.length <= MAX_NAME_BYTES && new TextEncoder().encode(name).length <= MAX_NAME_BYTES;
}

function drop(tally: Tally, name: string, cause: string): void {
  tally.cut = true;
  report('total-dropped', `Dropped an amount for the total ${describe(name)}: ${cause}`);
}

export function sortedTotals(tally: Tally | undefined): [name: string, total: number][] {
  const entries: [string, number][] = [];
  if (tally === undefined) return entries;
  // There are few, and the built-in sort is slow to start.
  for (const [name, { sum }] of tally.totals) {
    let at = entries.length;
    for (; at > 0 && name < entries[at - 1][0]; at--) entries[at] = entries[at - 1];
    entries[at] = [name, sum];
  }
  return entries;
}

/** What has been counted of `sender`. `kept` stands in for a record that has been pushed out. */
export function seenOf(tally: Tally, sender: string, kept?: Seen): Seen {
  const all = (tally.seen ??= new Map<string, Seen>());
  const seen =
    all.get(sender) ?? (kept?.sender === sender ? kept : { sender, totals: new Map(), stage: undefined });
  if (sender === '') return seen;
  all.delete(sender);
  all.set(sender, seen);
  if (all.size > MAX_SENDERS) all.delete(all.keys().next().value as string);
  return seen;
}

/** A sender gives its totals so far, so only what passes the largest that it gave before is new. */
export function fold(tally: Tally, seen: Seen, totals: Iterable<readonly [string, number]>): void {
  for (const [name, total] of totals) {
    const counted = seen.totals.get(name) ?? 0;
    const isAmount = total >= 0 && total < Infinity;
    if (isAmount && total < counted) continue;
    addTo(tally, name, isAmount ? total - counted : total);
    if (isAmount && tally.totals.has(name)) seen.totals.set(name, total);
  }
}
