import { ITEM_PREFIX, ITEM_PROPERTIES, ITEM_VALUES, NO_ATOMS, VALUE_PREFIX, type Atoms } from './atom';
import { detach, excerpt } from './byte-string';
import { COMMA, EQUALS, find, unescapeValue } from './member';
import { sortedMembers } from './sort-members';

// A member list is legal members that are items, with commas between them and no spaces. Neither a value
// nor a property holds a comma, so an item can be found, read and replaced without decoding the others.

/** A longer list is decoded, since each read or write of it would scan it all. Node takes no longer a header. */
export const MAX_LIST_LENGTH = 16_384;

/** Each of these is sought in a list on its own. For more, it is quicker to decode the list. */
export const FEW_KEYS = 8;

/** The engine compares this many characters as quickly as a walk does one member. */
const BLOCK = 256;

/** The items as a tree. */
export function decodeMembers(list: string): Atoms {
  if (list === '') return NO_ATOMS;
  const [values, properties] = decodeFields(list, ITEM_VALUES);
  return properties.length === 0 ? values : values.concat(ITEM_PROPERTIES[1], properties);
}

/** The content of the items' values, behind `headers`, and that of their properties. */
export function decodeFields(list: string, headers = NO_ATOMS): [values: Atoms, properties: Atoms] {
  const members = sortedMembers(list);
  const values = new Array<string>(headers.length + 2 * members.length);
  const properties: string[] = [];
  let size = 0;
  for (const header of headers) values[size++] = header;
  for (const { key, equals, valueEnd, end, escaped } of members) {
    const header = ITEM_PREFIX + detach(key, list);
    const value = excerpt(list, equals + 1, valueEnd);
    values[size++] = header;
    values[size++] = VALUE_PREFIX + (escaped ? unescapeValue(value) : value);
    if (valueEnd === end) continue;
    properties[properties.length] = header;
    properties[properties.length] = VALUE_PREFIX + excerpt(list, valueEnd + 1, end);
  }
  return [values, properties];
}

/** The member that counts for a key, which is the last, less its first `skipped` characters. */
export function memberOf(list: string, key: string, skipped = 0): string | undefined {
  let start = -1;
  let end = 0;
  for (let at; (at = findMember(list, key, end)) >= 0; end = find(list, ',', at)) start = at;
  return start < 0 ? undefined : list.slice(start + skipped, end);
}

/** The UTF-8 of a member's value. */
export function valueOf(member: string, key: string): string {
  return unescapeValue(member.slice(key.length + 1, find(member, ';', key.length)));
}

/** The UTF-8 of the value under a member key. */
export function readMember(list: string, key: string): string | undefined {
  const rest = memberOf(list, key, key.length + 1);
  if (rest === undefined) return undefined;
  const properties = rest.indexOf(';');
  return detach(unescapeValue(properties < 0 ? rest : rest.slice(0, properties)), list);
}

/** The list with `member` in place of all under its key, or with none. */
export function replaceMember(list: string, key: string, member: string | undefined): string {
  const start = findMember(list, key, 0);
  if (start < 0) return member === undefined ? list : insertMember(list, key, member);
  /** The other members that follow, each behind its comma. */
  let rest = '';
  let end = find(list, ',', start);
  for (let again; (again = findMember(list, key, end)) >= 0; end = find(list, ',', again)) {
    rest += list.slice(end, again - 1);
  }
  rest += list.slice(end);
  if (member !== undefined) return detach(list.slice(0, start) + member + rest, list);
  return detach(start === 0 ? rest.slice(1) : list.slice(0, start - 1) + rest, list);
}

/** Before the first greater key, so that a sorted list stays sorted. */
function insertMember(list: string, key: string, member: string): string {
  for (let start = 0; start < list.length; start = find(list, ',', start) + 1) {
    let at = 0;
    while (at < key.length && key.charCodeAt(at) === list.charCodeAt(start + at)) at++;
    const code = list.charCodeAt(start + at);
    if (code !== EQUALS && (at === key.length || key.charCodeAt(at) < code)) {
      return `${list.slice(0, start)}${member},${list.slice(start)}`;
    }
  }
  return list === '' ? member : `${list},${member}`;
}

function findMember(list: string, key: string, from: number): number {
  for (let at = list.indexOf(key, from); at >= 0; at = list.indexOf(key, find(list, ',', at))) {
    const starts = at === 0 || list.charCodeAt(at - 1) === COMMA;
    if (starts && list.charCodeAt(at + key.length) === EQUALS) return at;
  }
  return -1;
}

/**
 * Keys outside which two lists hold the same, found by walking them side by side. `undefined` unless they are few,
 * as they are between two branches of one context.
 */
export function differingKeys(left: string, right: string): string[] | undefined {
  const keys: string[] = [];
  let allowed = 2;
  for (let l = 0, r = 0, leapFrom = BLOCK; l < left.length || r < right.length;) {
    if (l >= leapFrom) {
      const alike = wholeMembersAlike(left, l, right, r);
      l += alike;
      r += alike;
      leapFrom = l + BLOCK;
    }
    const end = find(left, ',', l);
    const rightEnd = r + end - l;
    const endsThere =
      rightEnd === right.length || (rightEnd < right.length && right.charCodeAt(rightEnd) === COMMA);
    if (l < end && endsThere && left.slice(l, end) === right.slice(r, rightEnd)) {
      l = end + 1;
      r = rightEnd + 1;
      allowed++;
      continue;
    }
    const ours = left.slice(l, find(left, '=', l));
    const theirs = right.slice(r, find(right, '=', r));
    // A key that repeats, or has moved, is known to differ already.
    if (keys.includes(ours)) {
      l = end + 1;
      continue;
    }
    if (keys.includes(theirs)) {
      r = find(right, ',', r) + 1;
      continue;
    }
    if (keys.length >= Math.min(allowed, FEW_KEYS)) return undefined;
    // Either member may be passed over. One whose key is still to come on the other side is the worse guess.
    const passesOurs = ours !== '' && (ours === theirs || findMember(right, ours, r) < 0);
    if (passesOurs) l = end + 1;
    if (!passesOurs || ours === theirs) r = find(right, ',', r) + 1;
    keys.push(passesOurs ? ours : theirs);
    if (left.length - l === right.length - r && left.slice(l) === right.slice(r)) break;
  }
  return keys;
}

/** How many characters from these places on are the same members, found a block at a time. */
function wholeMembersAlike(left: string, l: number, right: string, r: number): number {
  let size = 0;
  for (let end; (end = l + size + BLOCK) <= left.length; size += BLOCK) {
    if (left.slice(l + size, end) !== right.slice(r + size, r + size + BLOCK)) break;
  }
  return size === 0 ? 0 : Math.max(0, left.lastIndexOf(',', l + size - 1) + 1 - l);
}
