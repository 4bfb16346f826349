import type { Atoms } from './atom';

/**
 * The right to raise one contributor's total in a counter. Every branch of a context shares it, and only a
 * branch that holds `latest` may use it. So each contributor's totals form one chain, and the largest is exact.
 */
export interface Claim {
  total: number;
  /** The value atom of `total`. */
  latest: string;
}

/** Claims by their contributor's header. Contexts share a ledger and add to it; it is never serialized. */
export type Ledger = Map<string, Claim>;

const SPARE_CLAIMS = 64;

/** A ledger that a context of these atoms may add to. That of a long-lived context must not grow for ever. */
export function openLedger(ledger: Ledger | undefined, atoms: Atoms): Ledger {
  if (ledger !== undefined && ledger.size <= SPARE_CLAIMS + atoms.length) return ledger;
  const own: Ledger = new Map();
  if (ledger === undefined) return own;
  for (const atom of atoms) {
    const claim = ledger.get(atom);
    if (claim !== undefined) own.set(atom, claim);
  }
  return own;
}

export function joinLedgers(
  left: Ledger | undefined,
  right: Ledger | undefined,
  joined: Atoms,
): Ledger | undefined {
  if (left === undefined || right === undefined || left === right) return left ?? right;
  const [smaller, larger] = left.size < right.size ? [left, right] : [right, left];
  const ledger = openLedger(larger, joined);
  for (const [header, claim] of openLedger(smaller, joined)) ledger.set(header, claim);
  return ledger;
}

/** Like `joinLedgers`, for only the contributors that `added` names. */
export function withClaims(
  ledger: Ledger | undefined,
  source: Ledger | undefined,
  added: Atoms,
): Ledger | undefined {
  if (ledger === undefined || source === undefined || ledger === source) return ledger ?? source;
  for (const atom of added) {
    const claim = source.get(atom);
    if (claim !== undefined) ledger.set(atom, claim);
  }
  return ledger;
}
