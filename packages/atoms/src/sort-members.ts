import { compare } from './atom';
import { find } from './member';

/** Where a member's parts stand in a member list. */
export interface Member {
  readonly key: string;
  readonly equals: number;
  /** Before `end` if it has properties. */
  readonly valueEnd: number;
  readonly end: number;
  /** False only if its value has no escape. */
  readonly escaped: boolean;
  /** The next in its bucket, while they are being sorted. */
  next: Member | undefined;
}

/** In the order of their keys. Of members with one key, only the last. */
export function sortedMembers(list: string): Member[] {
  let last: Member | undefined;
  let semicolon = -1;
  let percent = -1;
  for (let start = 0; start < list.length; start = last.end + 1) {
    const equals = list.indexOf('=', start);
    const end = find(list, ',', equals);
    if (semicolon < equals) semicolon = find(list, ';', equals);
    if (percent < equals) percent = find(list, '%', equals);
    const key = list.slice(start, equals);
    last = { key, equals, valueEnd: Math.min(semicolon, end), end, escaped: percent < end, next: last };
  }
  const sorted: Member[] = [];
  NOT_IN_BROWSER: if (last !== undefined) return sortByBytes(last, 0, sorted);
  return sortByKeys(last, sorted);
}

/** The plain path: appends a bucket's members to `sorted`. */
function sortByKeys(first: Member | undefined, sorted: Member[]): Member[] {
  const members: Member[] = [];
  for (let member = first; member !== undefined; member = member.next) members.push(member);
  members.sort((left, right) =>
    left.key === right.key ? right.end - left.end : left.key < right.key ? -1 : 1,
  );
  for (const member of members) if (member.key !== sorted.at(-1)?.key) sorted.push(member);
  return sorted;
}

const FEW = 12;
const MAX_DEPTH = 32;

/** Like `sortByKeys`, for keys that agree before `depth`. It takes a fifth of the time on thousands of short ones. */
function sortByBytes(first: Member, depth: number, sorted: Member[]): Member[] {
  let count = 0;
  for (let member: Member | undefined = first; member !== undefined && count <= FEW; member = member.next)
    count++;
  if (count <= FEW) return insertAll(first, depth, sorted);
  if (depth === MAX_DEPTH) return sortByKeys(first, sorted);

  const buckets = new Array<Member | undefined>(128);
  let ended: Member | undefined;
  for (let member: Member | undefined = first, next; member !== undefined; member = next) {
    next = member.next;
    if (depth < member.key.length) {
      const code = member.key.charCodeAt(depth);
      member.next = buckets[code];
      buckets[code] = member;
    } else if (member.end > (ended?.end ?? 0)) ended = member;
  }
  if (ended !== undefined) sorted[sorted.length] = ended;
  for (let code = 0x21; code < 0x7f; code++) {
    const bucket = buckets[code];
    if (bucket === undefined) continue;
    if (bucket.next === undefined) sorted[sorted.length] = bucket;
    else sortByBytes(bucket, depth + 1, sorted);
  }
  return sorted;
}

function insertAll(first: Member, depth: number, sorted: Member[]): Member[] {
  const start = sorted.length;
  for (let member: Member | undefined = first; member !== undefined; member = member.next) {
    let at = sorted.length;
    let order = 1;
    while (at > start && (order = compareFrom(member.key, sorted[at - 1].key, depth)) < 0) at--;
    if (order !== 0) {
      for (let to = sorted.length; to > at; to--) sorted[to] = sorted[to - 1];
      sorted[at] = member;
    } else if (member.end > sorted[at - 1].end) sorted[at - 1] = member;
  }
  return sorted;
}

function compareFrom(left: string, right: string, depth: number): number {
  if (left.length <= depth || right.length <= depth) return left.length - right.length;
  return left.charCodeAt(depth) - right.charCodeAt(depth) || compare(left, right);
}
