import { EQUALS, find } from './member';

/** Where a member and its parts stand in a member list. */
export interface Member {
  /** The first bytes of the key as a number, which settles most comparisons. */
  readonly rank: number;
  readonly key: string;
  readonly equals: number;
  /** Before `end` if it has properties. */
  readonly valueEnd: number;
  readonly end: number;
  /** False only if its value has no escape. */
  readonly escaped: boolean;
}

/** In the order of their keys. Of members with one key, only the last. */
export function sortedMembers(list: string): Member[] {
  const members: Member[] = [];
  let semicolon = -1;
  let percent = -1;
  for (let start = 0; start < list.length;) {
    let rank = 0;
    let equals = start;
    for (let code; (code = list.charCodeAt(equals)) !== EQUALS; equals++) {
      if (equals - start < 4) rank |= code << (21 - 7 * (equals - start));
    }
    const end = find(list, ',', equals);
    if (semicolon < equals) semicolon = find(list, ';', equals);
    if (percent < equals) percent = find(list, '%', equals);
    const key = list.slice(start, equals);
    members.push({
      rank,
      key,
      equals,
      valueEnd: Math.min(semicolon, end),
      end,
      escaped: percent < end,
    });
    start = end + 1;
  }
  NOT_IN_BROWSER: if (members.length > 0) return sortDistinct(members, 0, members.length);
  return [...new Map(members.map((member) => [member.key, member])).values()].sort(compareMembers);
}

function compareMembers(left: Member, right: Member): number {
  return left.rank - right.rank || (left.key === right.key ? 0 : left.key < right.key ? -1 : 1);
}

/** The built-in sort takes twice as long, since it cannot inline the comparison. */
function sortDistinct(members: readonly Member[], start: number, end: number): Member[] {
  const sorted: Member[] = [];
  if (end - start <= 12) {
    for (let next = start; next < end; next++) {
      const member = members[next];
      let at = sorted.length;
      let order = 1;
      while (at > 0 && (order = compareMembers(member, sorted[at - 1])) < 0) at--;
      if (order === 0) at--;
      else for (let to = sorted.length; to > at; to--) sorted[to] = sorted[to - 1];
      sorted[at] = member;
    }
    return sorted;
  }
  const middle = (start + end) >>> 1;
  const earlier = sortDistinct(members, start, middle);
  const later = sortDistinct(members, middle, end);
  for (let e = 0, l = 0; e < earlier.length || l < later.length;) {
    const order = e === earlier.length ? 1 : l === later.length ? -1 : compareMembers(earlier[e], later[l]);
    sorted.push(order < 0 ? earlier[e] : later[l++]);
    if (order <= 0) e++;
  }
  return sorted;
}
