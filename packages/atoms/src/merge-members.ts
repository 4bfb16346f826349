import { ITEM_PREFIX, ITEM_VALUES, VALUE_PREFIX, type Atoms } from './atom';
import { joinAll } from './join';
import { differingKeys, memberOf, replaceMember, valueOf } from './member-list';

/** The join of two member lists, as a header holds it. */
export interface Merged {
  /** An item in conflict has its first value here. */
  readonly members: string;
  /** The items in conflict, as a tree. */
  readonly conflicts: Atoms;
}

/**
 * What `join`, or `rejoin` with a base, makes of the items of two branches: the left list, with what the right one
 * has changed. `undefined` if they differ widely, or on an item that has properties.
 */
export function mergeMembers(left: string, right: string, base = ''): Merged | undefined {
  const keys = differingKeys(left, right);
  if (keys === undefined) return undefined;
  const conflicts: Atoms[] = [];
  let members = left;
  for (const key of keys) {
    const theirs = memberOf(right, key);
    if (theirs === undefined) continue;
    const ours = memberOf(left, key);
    const stay = ours === undefined ? [theirs] : survivors(key, ours, theirs, base);
    if (stay === undefined) return undefined;
    if (stay.length > 1) {
      conflicts.push([
        ...ITEM_VALUES,
        ITEM_PREFIX + key,
        ...stay.map((each) => VALUE_PREFIX + valueOf(each, key)),
      ]);
    }
    if (stay[0] !== ours) members = replaceMember(members, key, stay[0]);
  }
  return { members, conflicts: joinAll(conflicts) };
}

/** Of two members with one key, those whose values stay, in the order of their values. */
function survivors(key: string, ours: string, theirs: string, base: string): string[] | undefined {
  if (ours.includes(';') || theirs.includes(';')) return undefined;
  const old = memberOf(base, key);
  if (theirs === old) return [ours];
  if (ours === old) return [theirs];
  const [left, right, before] = [valueOf(ours, key), valueOf(theirs, key), old && valueOf(old, key)];
  if (right === left || right === before) return [ours];
  if (left === before) return [theirs];
  return left < right ? [ours, theirs] : [theirs, ours];
}
