import { ITEM_PREFIX, ITEM_VALUES, NO_ATOMS, VALUE_PREFIX, type Atoms } from './atom';
import { unescapeValue } from './member';
import { compareMembers, sortedMembers, type Member } from './sort-members';

/** The join of two member lists, as a header holds it. */
export interface Merged {
  /** Sorted. An item in conflict has its first value here. */
  readonly members: string;
  /** The items in conflict, as a tree. */
  readonly conflicts: Atoms;
}

/**
 * What `join`, or `rejoin` with a base, makes of the items, without decoding those on which the sides agree.
 * `undefined` if they differ on an item that has properties.
 */
export function mergeMembers(leftList: string, rightList: string, baseList = ''): Merged | undefined {
  const left = sortedMembers(leftList);
  const right = sortedMembers(rightList);
  let base: Member[] | undefined;
  let conflicts: string[] | undefined;
  let members = '';
  for (let l = 0, r = 0, b = 0; l < left.length || r < right.length;) {
    const order = l === left.length ? 1 : r === right.length ? -1 : compareMembers(left[l], right[r]);
    let text = order > 0 ? textOf(rightList, right[r]) : textOf(leftList, left[l]);
    const other = order === 0 ? textOf(rightList, right[r]) : text;
    if (other !== text) {
      if (left[l].valueEnd < left[l].end || right[r].valueEnd < right[r].end) return undefined;
      const ours = valueOf(leftList, left[l]);
      const theirs = valueOf(rightList, right[r]);
      base ??= sortedMembers(baseList);
      while (b < base.length && compareMembers(base[b], left[l]) < 0) b++;
      const old = b < base.length && base[b].key === left[l].key ? valueOf(baseList, base[b]) : undefined;
      if (ours === old) text = other;
      else if (theirs !== old && theirs !== ours) {
        const swapped = theirs < ours;
        if (swapped) text = other;
        (conflicts ??= [ITEM_VALUES[0], ITEM_VALUES[1]]).push(
          ITEM_PREFIX + left[l].key,
          VALUE_PREFIX + (swapped ? theirs : ours),
          VALUE_PREFIX + (swapped ? ours : theirs),
        );
      }
    }
    members = members === '' ? text : `${members},${text}`;
    if (order <= 0) l++;
    if (order >= 0) r++;
  }
  return { members, conflicts: conflicts ?? NO_ATOMS };
}

function textOf(list: string, { start, end }: Member): string {
  return list.slice(start, end);
}

function valueOf(list: string, { equals, valueEnd, escaped }: Member): string {
  const value = list.slice(equals + 1, valueEnd);
  return escaped ? unescapeValue(value) : value;
}
