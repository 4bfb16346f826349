import { MAX_VARINT_BYTES, report, varintSize } from '../../api/src/internal';
import { MARKER, NO_ATOMS, type Atoms, type Path } from './atom';
import { excerpt } from './byte-string';

export function sizeOf(atoms: Atoms, start = 0, end = atoms.length): number {
  let size = 0;
  for (let at = start; at < end; at++) size += varintSize(atoms[at].length) + atoms[at].length;
  return size;
}

/** Each atom behind its length, as a byte string. */
export function encode(atoms: Atoms): string {
  let bytes = '';
  for (const atom of atoms) {
    let rest = atom.length;
    for (; rest >= 0x80; rest >>>= 7) bytes += String.fromCharCode((rest & 0x7f) | 0x80);
    bytes += String.fromCharCode(rest) + atom;
  }
  return bytes;
}

/** Damage ends the list with a marker, and is reported. */
export function decode(bytes: string, tell = report): Atoms {
  const atoms: string[] = [];
  for (let at = 0; at < bytes.length;) {
    const start = at;
    let length = 0;
    let byte = 0x80;
    for (let scale = 1; byte >= 0x80 && at < bytes.length && at - start < MAX_VARINT_BYTES; scale *= 0x80) {
      byte = bytes.charCodeAt(at++);
      length += (byte & 0x7f) * scale;
    }
    if (byte >= 0x80 || at + length > bytes.length) {
      const cause = byte >= 0x80 ? "an atom's length is malformed" : 'an atom runs past the end';
      tell('malformed-bytes', `Kept the first ${start} of ${bytes.length} bytes of a context: ${cause}`);
      atoms.push(MARKER);
      break;
    }
    atoms[atoms.length] = length === 0 ? MARKER : excerpt(bytes, at, at + length);
    at += length;
  }
  // The copy has none of the room that `push` reserved, which a live scope would hold on to.
  return atoms.slice();
}

/** True only if `encode` would give these bytes back. Atoms of 16 KiB or more are left to `decode`. */
export function isIntact(bytes: string): boolean {
  let at = 0;
  while (at < bytes.length) {
    let length = bytes.charCodeAt(at++);
    if (length >= 0x80) {
      const high = at < bytes.length ? bytes.charCodeAt(at++) : 0;
      if (high === 0 || high >= 0x80) return false;
      length = (length & 0x7f) | (high << 7);
    }
    at += length;
  }
  return at === bytes.length;
}

/** The first value under a path, from intact bytes in any order. It decodes nothing, so a scope holds no atoms for it. */
export function firstValue(bytes: string, path: Path): string | undefined {
  /** How many of the open headers are the path's, and whether there are others under them. */
  let matched = 0;
  let astray = false;
  for (let at = 0, length; at < bytes.length; at += length) {
    length = bytes.charCodeAt(at++);
    if (length >= 0x80) length = (length & 0x7f) | (bytes.charCodeAt(at++) << 7);
    if (length === 0) continue;
    const first = bytes.charCodeAt(at);
    if (first === 0 && matched === path.length && !astray) return excerpt(bytes, at + 1, at + length);
    if (first < 0x80) continue;
    const depth = 31 - (first >> 3);
    const header = depth <= matched ? path.at(depth) : undefined;
    astray = header?.length !== length || !bytes.startsWith(header, at);
    matched = astray ? Math.min(matched, depth) : depth + 1;
  }
  return undefined;
}

/** The same list if it fits; else the longest prefix that leaves a byte for a marker, and that marker. */
export function trim(atoms: Atoms, maxBytes: number): Atoms {
  if (maxBytes === Infinity) return atoms;
  let count = 0;
  for (let at = 0, size = 0; at < atoms.length; at++) {
    size += sizeOf(atoms, at, at + 1);
    if (size < maxBytes) count++;
    else if (size > maxBytes) return maxBytes === 0 ? NO_ATOMS : atoms.slice(0, count).concat(MARKER);
  }
  return atoms;
}
