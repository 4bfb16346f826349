import { compare, type Atoms } from './atom';

const FEW = 12;
const MAX_DEPTH = 32;

/** Sorts places in a list by the atoms that stand there. Equal ones keep their order. */
export function sortPlaces(places: number[], atoms: Atoms): void {
  NOT_IN_BROWSER: if (places.length > 0) return sortByBytes(places, 0, places.length, atoms, 0);
  sortPlainly(places, atoms);
}

function sortPlainly(places: number[], atoms: Atoms): number[] {
  return places.sort((left, right) => compare(atoms[left], atoms[right]));
}

/** A counting sort on one byte after another. It is several times as quick on thousands of short atoms. */
function sortByBytes(places: number[], start: number, end: number, atoms: Atoms, depth: number): void {
  if (end - start <= FEW) return insertAll(places, start, end, atoms, depth);
  const given = places.slice(start, end);
  if (depth === MAX_DEPTH)
    return sortPlainly(given, atoms).forEach((place, at) => (places[start + at] = place));

  const codes = given.slice();
  let least = 0x100;
  let most = 0;
  for (let at = 0; at < given.length; at++) {
    const code = (codes[at] = codeAt(atoms[given[at]], depth));
    least = Math.min(least, code);
    most = Math.max(most, code);
  }
  /** By code: how many have it, then where they start, and at last where they end. */
  const edges = new Array<number>(most - least + 1).fill(0);
  for (let at = 0; at < codes.length; at++) edges[codes[at] - least]++;
  for (let at = 0, edge = start; at < edges.length; at++) {
    edge += edges[at];
    edges[at] = edge - edges[at];
  }
  for (let at = 0; at < codes.length; at++) places[edges[codes[at] - least]++] = given[at];
  for (let at = 0, from = start; at < edges.length; from = edges[at++]) {
    if (edges[at] - from > 1 && least + at > 0) sortByBytes(places, from, edges[at], atoms, depth + 1);
  }
}

/** 0 past the end, which sorts first. */
function codeAt(atom: string, depth: number): number {
  return depth < atom.length ? atom.charCodeAt(depth) + 1 : 0;
}

function insertAll(places: number[], start: number, end: number, atoms: Atoms, depth: number): void {
  for (let next = start + 1; next < end; next++) {
    const place = places[next];
    const atom = atoms[place];
    const code = codeAt(atom, depth);
    let at = next;
    for (; at > start; at--) {
      const other = atoms[places[at - 1]];
      const order = code - codeAt(other, depth);
      if (order > 0 || (order === 0 && atom >= other)) break;
      places[at] = places[at - 1];
    }
    places[at] = place;
  }
}
