import { Alike, passable } from './alike';
import { append, isValue, type Atoms } from './atom';
import { Cursor, earlier } from './cursor';
import { join } from './join';

/**
 * Joins two trees, but where a side holds any value in a field, drops the base's values which that side
 * lacks. From a marker that the base lacks onward, a side may lack a value by loss, so it drops nothing.
 * Where each side would drop all of the other's values, all stay.
 */
export function rejoin(leftTree: Atoms, rightTree: Atoms, baseTree: Atoms): Atoms {
  const left = new Cursor(leftTree);
  const right = new Cursor(rightTree);
  const base = new Cursor(baseTree);
  const joined = append([], join(left.body(), right.body()));
  let leftDrops = !left.hasNewMarker(base);
  let rightDrops = !right.hasNewMarker(base);

  for (let alike: [Alike, Alike] | undefined; ;) {
    NOT_IN_BROWSER: {
      alike ??= [new Alike(left, right), new Alike(left, base)];
      const passed = passable(left, Math.min(alike[0].count(), alike[1].count()));
      append(joined, leftTree, left.end, (left.end += passed));
      right.end += passed;
      base.end += passed;
    }
    const header = earlier(earlier(left.next, right.next), base.next);
    if (header === undefined) return joined;
    const inLeft = left.enter(header);
    const inRight = right.enter(header);
    base.enter(header);
    if (!inLeft && !inRight) continue;
    joined.push(header);
    leftDrops &&= !left.hasNewMarker(base);
    rightDrops &&= !right.hasNewMarker(base);

    if (right.isBare || left.hasBodyOf(right)) append(joined, leftTree, left.start, left.end);
    else if (left.isBare) append(joined, rightTree, right.start, right.end);
    else {
      const all = join(left.body(), right.body());
      let body = all;
      if (leftDrops) body = withoutOverwritten(body, left, base);
      if (rightDrops) body = withoutOverwritten(body, right, base);
      append(joined, body.some(isValue) ? body : all);
    }
  }
}

function withoutOverwritten(body: Atoms, side: Cursor, base: Cursor): Atoms {
  if (base.isBare || side.hasBodyOf(base)) return body;
  const held = side.body().filter(isValue);
  if (held.length === 0) return body;
  const overwritten = new Set(base.body().filter(isValue));
  for (const value of held) overwritten.delete(value);
  return body.filter((atom) => !overwritten.has(atom));
}
