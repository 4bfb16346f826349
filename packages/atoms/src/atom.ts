import { fromUnsigned, toUnsigned, type Integer } from './ordered-varint';

/** Each atom is a byte string. */
export type Atoms = readonly string[];

/** The headers from a root bag down to a bag or field. */
export type Path = readonly string[];

export const NO_ATOMS: Atoms = [];

/** Stands where atoms were lost. */
export const MARKER = '';

/** Comes before the bytes of a value, to make its atom. */
export const VALUE_PREFIX = '\x00';

/** Root bags have depth 0. */
export const MAX_DEPTH = 15;

const KEYED = 0b100;

/** The headers of indexes below 128, as they are met. All contexts share them, and compare them by address. */
const SHORT_HEADERS = new Array<string | undefined>(16 * 128);

export const ITEMS_BAG = indexHeader(0, 0);
export const TRACER_BAG = indexHeader(0, 1);
export const ITEM_VALUES: Path = [ITEMS_BAG, indexHeader(1, 0)];
export const ITEM_PROPERTIES: Path = [ITEMS_BAG, indexHeader(1, 1)];
/** Comes before the UTF-8 of an item's key, to make its header. */
export const ITEM_PREFIX = keyHeader(2, '');

export function indexHeader(depth: number, index: number): string {
  const first = 0xf8 - (depth << 3);
  NOT_IN_BROWSER: {
    const short = shortHeader(first, index);
    if (short !== undefined) return short;
  }
  return String.fromCharCode(first) + toUnsigned(index);
}

/** The atom of these two bytes, if it is the header of an index. */
export function shortHeader(first: number, index: number): string | undefined {
  if ((first & 0x87) !== 0x80 || index >= 0x80) return undefined;
  return (SHORT_HEADERS[((first & 0x78) << 4) | index] ??= String.fromCharCode(first, index));
}

export function keyHeader(depth: number, key: string): string {
  return String.fromCharCode((0xf8 - (depth << 3)) | KEYED) + key;
}

/** A header with flags that we do not know counts too: join sorts it, and what follows it, as a header. */
export function isHeader(atom: string): boolean {
  return atom.length > 0 && atom.charCodeAt(0) >= 0x80;
}

export function isValue(atom: string): boolean {
  return atom.length > 0 && atom.charCodeAt(0) === 0;
}

/** An atom that is no header lies deeper than every header. */
export function depthOf(atom: string): number {
  return atom.length === 0 ? 31 : 31 - (atom.charCodeAt(0) >> 3);
}

/** The header's key, if it is one of ours at `depth` and has one. */
export function keyOf(header: string, depth: number): string | undefined {
  return header.charCodeAt(0) === ((0xf8 - (depth << 3)) | KEYED) ? header.slice(1) : undefined;
}

export function indexOf(header: string, depth: number): Integer | undefined {
  return header.charCodeAt(0) === 0xf8 - (depth << 3) ? fromUnsigned(header.slice(1)) : undefined;
}

/** No byte is this character, so each path has a key of its own. */
export function keyForPath(path: Path): string {
  return path.join('\u0100');
}

/** Below, at or above zero. Most atoms differ in their first two bytes, which spares a call into the engine. */
export function compare(left: string, right: string): number {
  NOT_IN_BROWSER: {
    if (left.length === 0 || right.length === 0) return left.length - right.length;
    const first = left.charCodeAt(0) - right.charCodeAt(0);
    if (first !== 0) return first;
    if (left.length === 1 || right.length === 1) return left.length - right.length;
    const second = left.charCodeAt(1) - right.charCodeAt(1);
    if (second !== 0) return second;
  }
  return left === right ? 0 : left < right ? -1 : 1;
}

export function precedes(left: string, right: string): boolean {
  return compare(left, right) < 0;
}

/** Spreading a long list into `push` overflows the stack, and V8 stops inlining `push` once it meets several kinds of array. */
export function append(target: string[], atoms: Atoms, start = 0, end = atoms.length): string[] {
  for (let at = start; at < end; at++) target[target.length] = atoms[at];
  return target;
}
