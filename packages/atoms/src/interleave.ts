import { platform } from '../../api/src/internal';
import { ITEM_PREFIX } from './atom';
import { COMMA, EQUALS, hexDigit, PERCENT } from './member';
import { PACKED_PREFIX } from './packed';

// The header of a join of two unrelated member lists. Nearly every item of theirs is in conflict, and as strings each
// would be cut out, prefixed and copied again. So this works in one array: the lists, then the members that go out,
// then the atoms to pack. A member is known by where it starts.

/** At most four bytes more for each conflict are packed, so `_bp` stays within its own limit. */
const MAX_LENGTH = 2048;
const MAX_COUNT = 64;
const MEMBERS = MAX_LENGTH;
const PACKED = 2 * MAX_LENGTH + 4;

/** `ITEM_VALUES`, serialized. */
const ITEMS_PATH = [2, 0xf8, 0, 2, 0xf0, 0];

const bytes = platform.allocate(4 * MAX_LENGTH);
const words = new DataView(bytes.buffer);
/** By member: the first bytes of its key as a number, and where its `=` and its comma stand, and whether its value has escapes. */
const ranks = new Int32Array(MAX_LENGTH);
const equalses = new Uint16Array(MAX_LENGTH);
const ends = new Uint16Array(MAX_LENGTH);
const escaped = new Uint8Array(MAX_LENGTH);
/** Each list's members, by key. */
const sorted = new Uint16Array(2 * MAX_COUNT);

/**
 * `bags` are serialized atoms that follow the items. `undefined` for what is better decoded: long lists, properties,
 * and a conflict over a long value or one that is not ASCII.
 */
export function interleave(left: string, right: string, bags: string): string | undefined {
  const text = `${left},${right},`;
  if (text.length + bags.length > MAX_LENGTH || left.includes(';') || right.includes(';')) return undefined;
  platform.writeByteString(text, bytes);
  const middle = sort(0, left.length, 0);
  const count = middle < 0 ? -1 : sort(left.length + 1, text.length, middle);
  if (count < 0) return undefined;

  let packed = PACKED;
  for (const byte of ITEMS_PATH) bytes[packed++] = byte;
  let out = MEMBERS;
  for (let l = 0, r = middle; l < middle || r < count;) {
    const order = l === middle ? 1 : r === count ? -1 : compareKeys(sorted[l], sorted[r]);
    let member = order > 0 ? sorted[r] : sorted[l];
    if (order === 0) {
      const values = compareValues(member, sorted[r]);
      if (values > 0) member = sorted[r];
      if (values !== 0) packed = packConflict(member, values > 0 ? sorted[l] : sorted[r], packed);
      if (packed < 0) return undefined;
    }
    out = copy(member, ends[member] + 1, out);
    if (order <= 0) l++;
    if (order >= 0) r++;
  }

  if (packed === PACKED + ITEMS_PATH.length) packed = PACKED;
  for (let at = 0; at < bags.length; at++) bytes[packed++] = bags.charCodeAt(at);
  const members = platform.toByteString(bytes, MEMBERS, out - 1);
  return packed === PACKED
    ? members
    : `${PACKED_PREFIX}${platform.toBase64Url(bytes, PACKED, packed)},${members}`;
}

/** Puts a list's members in `sorted` from `first`, and returns their end there. -1 if they are many, or a key repeats. */
function sort(start: number, end: number, first: number): number {
  let count = first;
  for (let member = start; member < end; member = ends[member] + 1) {
    let rank = 0;
    let at = member;
    for (let shift = 21; bytes[at] !== EQUALS; at++, shift -= 7) if (shift >= 0) rank |= bytes[at] << shift;
    ranks[member] = rank;
    equalses[member] = at;
    ends[member] = at = findEither(at, COMMA, PERCENT);
    escaped[member] = Number(bytes[at] === PERCENT);
    if (escaped[member] === 1) ends[member] = findEither(at, COMMA, COMMA);

    if (count - first === MAX_COUNT) return -1;
    let place = count++;
    let order = 1;
    for (; place > first && (order = compareKeys(member, sorted[place - 1])) < 0; place--)
      sorted[place] = sorted[place - 1];
    if (order === 0) return -1;
    sorted[place] = member;
  }
  return count;
}

/** Four bytes at a time: a zero byte of `x` sets its high bit in `(x - 0x01010101) & ~x`, and none below it does. */
function findEither(start: number, one: number, other: number): number {
  for (let at = start; ; at += 4) {
    const word = words.getInt32(at, true);
    const x = word ^ (one * 0x01010101);
    const y = word ^ (other * 0x01010101);
    const found = (((x - 0x01010101) & ~x) | ((y - 0x01010101) & ~y)) & 0x80808080;
    if (found !== 0) return at + ((31 - Math.clz32(found & -found)) >> 3);
  }
}

/** Returns the end of the copy, past which it may write three bytes. */
function copy(start: number, end: number, to: number): number {
  for (let at = start; at < end; at += 4) words.setInt32(to + at - start, words.getInt32(at));
  return to + end - start;
}

function compareKeys(left: number, right: number): number {
  if (ranks[left] !== ranks[right]) return ranks[left] - ranks[right];
  const leftLength = equalses[left] - left;
  const rightLength = equalses[right] - right;
  for (let at = 4; at < leftLength && at < rightLength; at++) {
    if (bytes[left + at] !== bytes[right + at]) return bytes[left + at] - bytes[right + at];
  }
  return leftLength - rightLength;
}

/** By the bytes that they stand for. */
function compareValues(left: number, right: number): number {
  let l = equalses[left] + 1;
  let r = equalses[right] + 1;
  for (; l < ends[left] && r < ends[right]; l += widthAt(l), r += widthAt(r)) {
    if (byteAt(l) !== byteAt(r)) return byteAt(l) - byteAt(r);
  }
  return ends[left] - l - (ends[right] - r);
}

const widthAt = (at: number): number => (bytes[at] === PERCENT ? 3 : 1);

function byteAt(at: number): number {
  return bytes[at] === PERCENT ? (hexDigit(bytes[at + 1]) << 4) | hexDigit(bytes[at + 2]) : bytes[at];
}

/** Writes an item's header and both its values at `start`. Returns their end, or -1. */
function packConflict(first: number, second: number, start: number): number {
  const length = equalses[first] - first + 1;
  if (length >= 0x80) return -1;
  let out = start;
  bytes[out++] = length;
  bytes[out++] = ITEM_PREFIX.charCodeAt(0);
  out = packValue(first, copy(first, equalses[first], out));
  return out < 0 ? out : packValue(second, out);
}

function packValue(member: number, start: number): number {
  let out = start + 2;
  let bits = 0;
  if (escaped[member] === 0) out = copy(equalses[member] + 1, ends[member], out);
  else
    for (let at = equalses[member] + 1; at < ends[member]; at += widthAt(at))
      bits |= bytes[out++] = byteAt(at);
  bytes[start] = out - start - 1;
  bytes[start + 1] = 0;
  return bits >= 0x80 || out - start > 0x80 ? -1 : out;
}
