import { append, compare, NO_ATOMS, type Atoms } from './atom';

const MANY = 32;

let scratch: Int32Array | undefined;

/** An atom's first two bytes, as a number that sorts the way they do. */
function rankOf(atom: string): number {
  if (atom.length < 2) return atom.length === 0 ? -1 : atom.charCodeAt(0) << 9;
  return (atom.charCodeAt(0) << 9) + atom.charCodeAt(1) + 1;
}

/** Ranked ahead, the atoms are fetched from memory side by side, and not one for each step of the merge. */
function rankAll(left: Atoms, right: Atoms): Int32Array {
  const total = left.length + right.length;
  const ranks = total <= 256 ? (scratch ??= new Int32Array(256)) : new Int32Array(total);
  for (let at = 0; at < left.length; at++) ranks[at] = rankOf(left[at]);
  for (let at = 0; at < right.length; at++) ranks[left.length + at] = rankOf(right[at]);
  return ranks;
}

/** One merging pass that emits equal heads once. It never sorts, and needs no schema. */
export function join(left: Atoms, right: Atoms): Atoms {
  if (left === right || right.length === 0) return left;
  if (left.length === 0) return right;
  let ranks: Int32Array | undefined;
  NOT_IN_BROWSER: ranks = rankAll(left, right);
  const joined = new Array<string>(left.length + right.length);
  let size = 0;
  let l = 0;
  let r = 0;
  while (l < left.length && r < right.length) {
    const order = (ranks && ranks[l] - ranks[left.length + r]) || compare(left[l], right[r]);
    joined[size++] = order <= 0 ? left[l] : right[r];
    if (order <= 0) l++;
    if (order >= 0) r++;
  }
  while (l < left.length) joined[size++] = left[l++];
  while (r < right.length) joined[size++] = right[r++];
  return joined.slice(0, size);
}

/** Joins in a balanced tree, in order: n log n, where a running join would be quadratic. */
export function joinAll(lists: readonly Atoms[], start = 0, end = lists.length): Atoms {
  NOT_IN_BROWSER: if (end - start > MANY) return joinMany(lists, start, end);
  if (end - start < 2) return end > start ? lists[start] : NO_ATOMS;
  const middle = (start + end) >>> 1;
  return join(joinAll(lists, start, middle), joinAll(lists, middle, end));
}

/** Many lists, end to end. */
interface Joining {
  readonly atoms: Atoms;
  /** Where each list starts, and where the last ends. */
  readonly starts: readonly number[];
  /** Of each atom's first three bytes. */
  readonly ranks: Int32Array;
}

/** The same joins in the same order, but of the atoms' places, so that each atom is ranked and copied only once. */
function joinMany(lists: readonly Atoms[], first: number, last: number): Atoms {
  const atoms: string[] = [];
  const starts = [0];
  for (let at = first; at < last; at++) starts[starts.length] = append(atoms, lists[at]).length;
  const ranks = new Int32Array(atoms.length);
  const places = new Int32Array(atoms.length);
  for (let at = 0; at < atoms.length; at++) {
    ranks[at] = (rankOf(atoms[at]) << 9) + (atoms[at].length > 2 ? atoms[at].charCodeAt(2) + 1 : 0);
    places[at] = at;
  }
  const joined = new Array<string>(
    joinInto(places, places.slice(), { atoms, starts, ranks }, 0, last - first),
  );
  for (let at = 0; at < joined.length; at++) joined[at] = atoms[places[at]];
  return joined;
}

/** Leaves the join of some of the lists in `target`, from where the first of them starts. Returns where it ends. */
function joinInto(target: Int32Array, source: Int32Array, all: Joining, start: number, end: number): number {
  const { atoms, starts, ranks } = all;
  if (end - start === 1) return starts[end];
  const middle = (start + end) >>> 1;
  const leftEnd = joinInto(source, target, all, start, middle);
  const rightEnd = joinInto(source, target, all, middle, end);
  let size = starts[start];
  let l = size;
  let r = starts[middle];
  while (l < leftEnd && r < rightEnd) {
    const left = source[l];
    const right = source[r];
    const order = ranks[left] - ranks[right] || compare(atoms[left], atoms[right]);
    target[size++] = order <= 0 ? left : right;
    if (order <= 0) l++;
    if (order >= 0) r++;
  }
  while (l < leftEnd) target[size++] = source[l++];
  while (r < rightEnd) target[size++] = source[r++];
  return size;
}
