import { depthOf, isHeader, precedes, type Atoms } from './atom';
import { sortPlaces } from './sort-atoms';

/** The atoms as a tree: the same list if it is one, else with siblings sorted and repeated ones merged. */
export function toTree(atoms: Atoms): Atoms {
  return isTree(atoms) ? atoms : merge([], atoms, endsOf(atoms), [-1], 0, 1);
}

function isTree(atoms: Atoms): boolean {
  const open: string[] = [];
  for (let at = 0; at < atoms.length; at++) {
    const atom = atoms[at];
    if (!isHeader(atom)) continue;
    const depth = depthOf(atom);
    let sibling: string | undefined;
    while (open.length > 0 && depthOf(open[open.length - 1]) >= depth) sibling = open.pop();
    if (sibling !== undefined && !precedes(sibling, atom)) return false;
    open.push(atom);
  }
  return true;
}

/** Appends to `tree`, as one, the contents of the headers at `parents` from `first` up to `last`. The root stands at -1. */
function merge(
  tree: string[],
  atoms: Atoms,
  ends: Int32Array,
  parents: readonly number[],
  first: number,
  last: number,
): Atoms {
  let children: number[] | undefined;
  for (let next = first; next < last; next++) {
    const end = parents[next] < 0 ? atoms.length : ends[parents[next]];
    for (let at = parents[next] + 1; at < end; at = ends[at] || at + 1) {
      if (ends[at] === 0) tree[tree.length] = atoms[at];
      else (children ??= []).push(at);
    }
  }
  if (children === undefined) return tree;
  sortPlaces(children, atoms);
  for (let start = 0, end = 1; start < children.length; start = end++) {
    const header = atoms[children[start]];
    while (end < children.length && atoms[children[end]] === header) end++;
    tree[tree.length] = header;
    merge(tree, atoms, ends, children, start, end);
  }
  return tree;
}

/** For each header, where its content ends. For any other atom, 0. */
function endsOf(atoms: Atoms): Int32Array {
  const ends = new Int32Array(atoms.length);
  for (let at = atoms.length - 1; at >= 0; at--) {
    if (!isHeader(atoms[at])) continue;
    const depth = depthOf(atoms[at]);
    let end = at + 1;
    while (end < atoms.length && depthOf(atoms[end]) > depth) end = ends[end] || end + 1;
    ends[at] = end;
  }
  return ends;
}
