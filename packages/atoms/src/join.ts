import { NO_ATOMS, type Atoms } from './atom';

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
    const order =
      (ranks && ranks[l] - ranks[left.length + r]) ||
      (left[l] === right[r] ? 0 : left[l] < right[r] ? -1 : 1);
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
  if (end - start < 2) return end > start ? lists[start] : NO_ATOMS;
  const middle = (start + end) >>> 1;
  return join(joinAll(lists, start, middle), joinAll(lists, middle, end));
}
