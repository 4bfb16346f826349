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

export const ITEMS_BAG = indexHeader(0, 0);
export const TRACER_BAG = indexHeader(0, 1);
export const ITEM_VALUES: Path = [ITEMS_BAG, indexHeader(1, 0)];
export const ITEM_PROPERTIES: Path = [ITEMS_BAG, indexHeader(1, 1)];
/** Comes before the UTF-8 of an item's key, to make its header. */
export const ITEM_PREFIX = keyHeader(2, '');

export function indexHeader(depth: number, index: number): string {
  return String.fromCharCode(0xf8 - (depth << 3)) + toUnsigned(index);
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

/** Sorts before each header of this depth or less, and after all that lies deeper. */
export function leastOf(depth: number): string {
  return String.fromCharCode((31 - depth) << 3);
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

/** Below, at or above zero. */
export function compare(left: string, right: string): number {
  return left === right ? 0 : left < right ? -1 : 1;
}

export function precedes(left: string, right: string): boolean {
  return left < right;
}

/** Spreading a long list into `push` overflows the stack, and V8 stops inlining `push` once it meets several kinds of array. */
export function append(target: string[], atoms: Atoms, start = 0, end = atoms.length): string[] {
  for (let at = start; at < end; at++) target[target.length] = atoms[at];
  return target;
}
