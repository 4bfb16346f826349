import { Buffer } from 'node:buffer';
import { randomFillSync } from 'node:crypto';

/** What names a span to its children. Copies of the package share these, so a field keeps its meaning. */
export interface SpanIds {
  /** 32 lowercase hex digits, not all zero. */
  readonly traceId: string;
  /** 16 lowercase hex digits, not all zero. */
  readonly spanId: string;
  readonly sampled: boolean;
  /** A legal `tracestate` value, or empty. */
  readonly traceState: string;
  /** The trace came with W3C's `random` flag. */
  readonly random?: true;
  /** These ids came over a carrier. */
  readonly remote?: true;
}

const SAMPLED = 1;
const RANDOM = 2;

/** The W3C trace flags, which bag 1 holds too. */
export const flagsOf = ({ sampled, random }: SpanIds): number =>
  (sampled ? SAMPLED : 0) | (random ? RANDOM : 0);

/** The ids that a carrier gave. Unknown flags are dropped, as W3C asks. */
export function carriedIds(traceId: string, spanId: string, flags: number, traceState: string): SpanIds {
  const ids: SpanIds = { traceId, spanId, sampled: (flags & SAMPLED) !== 0, traceState, remote: true };
  return (flags & RANDOM) === 0 ? ids : { ...ids, random: true };
}

/** A new span of the trace of `parent`. */
export function childIds({ traceId, sampled, traceState, random }: SpanIds): SpanIds {
  const ids = { traceId, spanId: randomId(8), sampled, traceState };
  return random ? { ...ids, random } : ids;
}

export const isSame = (left: SpanIds, right: SpanIds): boolean =>
  left.spanId === right.spanId && left.traceId === right.traceId;

const ZERO = /^0*$/;

export const isZero = (id: string): boolean => ZERO.test(id);

const pool = Buffer.alloc(4096);
let used = pool.length;

export function randomId(bytes: 8 | 16): string {
  if (used + bytes > pool.length) {
    randomFillSync(pool);
    used = 0;
  }
  const id = pool.toString('hex', used, (used += bytes));
  return isZero(id) ? randomId(bytes) : id;
}
