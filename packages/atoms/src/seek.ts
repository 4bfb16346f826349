import { depthOf, precedes, type Atoms } from './atom';

// A tree is not sorted as a whole, but the keys of one field are. So a large one keeps the places of its bags and
// their fields, and is searched by halves between two of those.

/** A shorter tree is walked. */
export const LARGE = 64;

/** So are this many atoms of any tree, since a walk through one seeks each header in turn. */
const NEAR = 8;

const KEY_DEPTH = 2;

/** By tree: where its headers of less than `KEY_DEPTH` stand. */
export const landmarks = new WeakMap<Atoms, readonly number[]>();

/** Adds the landmarks of atoms that will stand at `offset`. */
export function addLandmarks(places: number[], atoms: Atoms, offset: number): number[] {
  for (let at = 0; at < atoms.length; at++) if (depthOf(atoms[at]) < KEY_DEPTH) places.push(at + offset);
  return places;
}

/**
 * The first atom of a tree, from `start` on, that does not sort before `header`, or else `end`. All that lies under an
 * earlier sibling sorts before a header too.
 */
export function seek(tree: Atoms, start: number, header: string, end = tree.length): number {
  let at = start;
  NOT_IN_BROWSER: if (tree.length >= LARGE && end - at > NEAR) {
    for (; at < start + NEAR; at++) if (!precedes(tree[at], header)) return at;
    at = leap(tree, at, end, header);
  }
  while (at < end && precedes(tree[at], header)) at++;
  return at;
}

/** Towards the header's place, and not past it. Its cost is bounded by how far that is, or many would be quadratic. */
function leap(tree: Atoms, start: number, end: number, header: string): number {
  const depth = depthOf(header);
  if (depth > KEY_DEPTH) return start;
  let places = landmarks.get(tree);
  if (places === undefined) landmarks.set(tree, (places = addLandmarks([], tree, 0)));
  let next = firstFrom(places, start);
  while (next < places.length && places[next] < end && precedes(tree[places[next]], header)) next++;
  const last = next < places.length ? Math.min(places[next], end) : end;
  if (depth < KEY_DEPTH) return last;
  for (let reach = 256; ; reach *= 16) {
    const high = Math.min(start + reach, last);
    const at = nextKey(tree, amongKeys(tree, start, high, header), high);
    if (at < high || high === last) return at;
  }
}

function firstFrom(places: readonly number[], start: number): number {
  let low = 0;
  for (let high = places.length; low < high;) {
    const middle = (low + high) >>> 1;
    if (places[middle] < start) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Just after the last key of the range that sorts before the header. */
function amongKeys(tree: Atoms, start: number, end: number, header: string): number {
  let low = start;
  for (let high = end; low < high;) {
    const middle = (low + high) >>> 1;
    const at = nextKey(tree, middle, high);
    if (at < high && precedes(tree[at], header)) low = at + 1;
    else high = middle;
  }
  return low;
}

function nextKey(tree: Atoms, start: number, end: number): number {
  let at = start;
  while (at < end && depthOf(tree[at]) > KEY_DEPTH) at++;
  return at;
}
