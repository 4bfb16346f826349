import { PACKED_KEY } from '../../api/src/internal';
import { ITEMS_BAG, type Atoms } from './atom';
import { fromDigits, toDigits } from './byte-string';
import { decode, encode } from './codec';

// The packed member: `_bp=` and the base64url of serialized atoms.

export const PACKED_PREFIX = `${PACKED_KEY}=`;

const DIGITS = new Uint8Array(128);
[...'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_'].forEach((digit, value) => {
  DIGITS[digit.charCodeAt(0)] = value;
});

/** Empty for no atoms. */
export function toPacked(atoms: Atoms): string {
  return atoms.length === 0 ? '' : PACKED_PREFIX + toDigits(encode(atoms));
}

/** The bytes that the digits from `start` to `end` hold whole. */
export function unpack(text: string, start: number, end: number): string {
  // A header may hold thousands of short ones, and a call into the runtime costs as much as 30 bytes here.
  NOT_IN_BROWSER: if (end - start <= 40) {
    let bytes = '';
    for (let at = 0; at < ((end - start) * 3) >> 2; at++)
      bytes += String.fromCharCode(byteAt(text, start, at));
    return bytes;
  }
  return fromDigits(text.slice(start, end));
}

export function fromPacked(member: string): Atoms {
  return decode(unpack(member, PACKED_PREFIX.length, member.length));
}

/** Whether the digits end as an encoder ends them, and not inside a byte. */
export function endsWhole(text: string, start: number, end: number): boolean {
  const spareBits = ((end - start) * 6) % 8;
  return spareBits < 6 && (DIGITS[text.charCodeAt(end - 1)] & ((1 << spareBits) - 1)) === 0;
}

/**
 * Whether the packed member that starts `text` and has legal digits up to `end` holds whole atoms, and
 * nothing of the items' bag. It reads each atom's length from the digits, and skips the rest.
 */
export function packsOnlyBags(text: string, end: number): boolean {
  const start = PACKED_PREFIX.length;
  if (!endsWhole(text, start, end)) return false;
  const size = ((end - start) * 3) >> 2;
  let at = 0;
  while (at < size) {
    let length = byteAt(text, start, at++);
    if (length >= 0x80) {
      const high = at < size ? byteAt(text, start, at++) : 0x80;
      if (high >= 0x80) return false;
      length = (length & 0x7f) | (high << 7);
    }
    if (at + length > size) return false;
    if (
      length === 2 &&
      byteAt(text, start, at) === ITEMS_BAG.charCodeAt(0) &&
      byteAt(text, start, at + 1) === 0
    )
      return false;
    at += length;
  }
  return true;
}

function byteAt(text: string, start: number, index: number): number {
  const phase = index % 3;
  const at = start + ((index - phase) / 3) * 4 + phase;
  const bits = (DIGITS[text.charCodeAt(at)] << 6) | DIGITS[text.charCodeAt(at + 1)];
  return (bits >> (4 - 2 * phase)) & 0xff;
}
