import { precedes } from './atom';
import { isMemberKey } from './member';
import { MAX_LIST_LENGTH } from './member-list';

const MAX_COUNT = 32;
const MAX_KEYS = 256;
const MAX_KEY_LENGTH = 64;

/** What is worked out once for a member key. A service sets the same few in every request. */
interface Key {
  /** Its first bytes as a number, which settles most comparisons. */
  readonly rank: number;
  /** The key between its comma and its `=`. */
  readonly prefix: string;
}

let keys: Map<string, Key> | undefined;

/** `undefined` unless it is a member key. */
export function lookUpKey(key: string): Key | undefined {
  return keys?.get(key) ?? (isMemberKey(key) ? learn(key) : undefined);
}

function learn(key: string): Key {
  let rank = 0;
  for (let at = 0; at < 4; at++) rank = (rank << 7) | (at < key.length ? key.charCodeAt(at) : 0);
  const known = { rank, prefix: [',', key, '='].join('') };
  if (keys === undefined || keys.size === MAX_KEYS) keys = new Map();
  // A copy, since the key may be a slice that keeps a large input alive.
  if (key.length <= MAX_KEY_LENGTH) keys.set(known.prefix.slice(1, -1), known);
  return known;
}

/**
 * A member list that is not written out yet, latest member first. A service that starts a context sets
 * several items in a row, and would otherwise copy the list for each.
 */
export class Draft {
  readonly count: number;
  /** The list will be no longer than this. */
  readonly length: number;

  /** `text` is the member's value, escaped. A draft that release 0.1 made lacks `known`. */
  constructor(
    readonly key: string,
    readonly text: string,
    readonly earlier: Draft | undefined,
    readonly known: Key | undefined,
  ) {
    this.count = (earlier?.count ?? 0) + 1;
    this.length = (earlier?.length ?? 0) + key.length + text.length + 2;
  }

  get isOverfull(): boolean {
    return this.count > MAX_COUNT || this.length > MAX_LIST_LENGTH;
  }
}

const knownOf = (draft: Draft): Key => draft.known ?? learn(draft.key);

/** Sorted by key, with the latest member of each. */
export function writeOut(draft: Draft): string {
  const sorted = new Array<Draft>(draft.count);
  let count = 0;
  for (let next: Draft | undefined = draft; next !== undefined; next = next.earlier) {
    const { rank } = knownOf(next);
    let at = count++;
    for (; at > 0; at--) {
      const other = sorted[at - 1];
      const order = rank - knownOf(other).rank;
      if (order > 0 || (order === 0 && !precedes(next.key, other.key))) break;
      sorted[at] = other;
    }
    sorted[at] = next;
  }
  let list = '';
  for (let at = 0; at < count; at++) {
    const member = sorted[at];
    if (at === 0 || member.key !== sorted[at - 1].key) list = list + knownOf(member).prefix + member.text;
  }
  return list.slice(1);
}
