import { depthOf, leastOf, type Atoms } from './atom';
import { earlier, type Cursor } from './cursor';
import { seek } from './seek';

// Two branches of one context hold nearly the same atoms, and the very same strings. A walk passes over those.

/** The atoms that lie ahead of two cursors in step, and are the same. It compares each of them once. */
export class Alike {
  private end = 0;

  constructor(
    private readonly one: Cursor,
    private readonly other: Cursor,
  ) {}

  count(): number {
    const { one, other } = this;
    this.end = firstDifference(one.tree, other.tree, Math.max(this.end, one.end), other.end - one.end);
    return this.end - one.end;
  }
}

function firstDifference(one: Atoms, other: Atoms, start: number, shift: number): number {
  const end = Math.min(one.length, other.length - shift);
  let at = start;
  while (at < end && one[at] === other[at + shift]) at++;
  return at;
}

/**
 * How many of the next `count` atoms a walk may pass: whole siblings, up to one that is among those atoms and not after
 * `limit`. It stops at a sibling, so the path is kept.
 */
export function passable({ tree, end: start }: Cursor, count: number, limit?: string): number {
  if (count < 3) return 0;
  const depth = depthOf(tree[start]);
  const sibling = seek(tree, start + 1, leastOf(depth), start + count);
  if (sibling === start + count) return 0;
  const bound = earlier(leastOf(depth - 1), limit && `${limit}\0`) as string;
  let at = seek(tree, sibling, bound, start + count);
  if (at === sibling) return 0;
  do at--;
  while (depthOf(tree[at]) !== depth);
  return at - start;
}
