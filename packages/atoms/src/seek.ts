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
    at = Math.min(leap(tree, at, header), end);
  }
  while (at < end && precedes(tree[at], header)) at++;
  return at;
}

/** Towards the header's place, and not past it. */
function leap(tree: Atoms, start: number, header: string): number {
  const depth = depthOf(header);
  if (depth > KEY_DEPTH) return start;
  let places = landmarks.get(tree);
  if (places === undefined) landmarks.set(tree, (places = addLandmarks([], tree, 0)));
  let next = firstFrom(places, start);
  while (next < places.length && precedes(tree[places[next]], header)) next++;
  const end = next < places.length ? places[next] : tree.length;
  return depth < KEY_DEPTH ? end : amongKeys(tree, start, end, header);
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

function amongKeys(tree: Atoms, start: number, end: number, header: string): number {
  let low = start;
  for (let high = end; low < high;) {
    const middle = (low + high) >>> 1;
    let at = middle;
    while (at < high && depthOf(tree[at]) > KEY_DEPTH) at++;
    if (at < high && precedes(tree[at], header)) low = at + 1;
    else high = middle;
  }
  return low;
}
