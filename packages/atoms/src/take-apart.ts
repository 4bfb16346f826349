import {
  append,
  depthOf,
  isHeader,
  isValue,
  ITEM_PREFIX,
  ITEM_PROPERTIES,
  ITEM_VALUES,
  ITEMS_BAG,
  precedes,
  type Atoms,
} from './atom';
import { atomsOf, treeOf, wholeOf, type Context } from './context';
import { escapeValue, isMemberKey, isProperties, unescapeValue } from './member';
import { mend } from './mend';
import { sortedMembers, type Member } from './sort-members';
import { bodyEnd, endOf, rewrite } from './tree';

/** The items that travel as members, in order. Of thousands, only those that may fit are spelled. */
export interface Members {
  readonly count: number;
  keyAt(at: number): string;
  /** The member is no shorter than this. */
  leastAt(at: number): number;
  /** In its shortest spelling, so that it is no longer than it came. */
  textAt(at: number): string;
}

/** A context as it is written: the items that are members, and the atoms that are packed. */
export interface Parts {
  readonly members: Members;
  readonly packed: Atoms;
}

/** U+FFFD as it is best written, and as briefly as it can come. */
export const REPLACEMENT = '%EF%BF%BD';
export const NOT_UTF8 = '%FF';

function shortest(bytes: string): string {
  const text = escapeValue(bytes);
  return text === bytes ? text : text.replaceAll(REPLACEMENT, NOT_UTF8);
}

export function takeApart(context: Context): Parts {
  NOT_IN_BROWSER: if (context.members !== '' && treeOf(context) === context.atoms) {
    return { members: new TextMembers(context.members), packed: context.atoms };
  }
  const whole = wholeOf(context);
  const members = new AtomMembers();
  if (!atomsOf(whole).includes(ITEMS_BAG)) return { members, packed: atomsOf(whole) };
  const rest = rewrite(treeOf(whole), ITEM_VALUES, (field) => takeFrom(field, members, false));
  return { members, packed: rewrite(rest, ITEM_PROPERTIES, (field) => takeFrom(field, members, true)) };
}

// Classes and not closures: Node 24 forgets a closure's compiled code between one large header and the next.

/** It decodes only those that are asked about. */
class TextMembers implements Members {
  readonly count: number;
  private readonly sorted: readonly Member[];
  private readonly values: (string | undefined)[];

  constructor(private readonly list: string) {
    this.sorted = sortedMembers(list);
    this.count = this.sorted.length;
    this.values = new Array<string | undefined>(this.count);
  }

  keyAt(at: number): string {
    return this.sorted[at].key;
  }

  leastAt(at: number): number {
    const { key, equals, valueEnd, end, escaped } = this.sorted[at];
    return key.length + (escaped ? 1 + this.valueAt(at).length + end - valueEnd : end - equals);
  }

  textAt(at: number): string {
    const { key, equals, valueEnd, end, escaped } = this.sorted[at];
    if (!escaped) return key + this.list.slice(equals, end);
    return `${key}=${shortest(this.valueAt(at))}${this.list.slice(valueEnd, end)}`;
  }

  private valueAt(at: number): string {
    const { equals, valueEnd } = this.sorted[at];
    return (this.values[at] ??= unescapeValue(this.list.slice(equals + 1, valueEnd)));
  }
}

/** The plain path. It is offered the items' values in order, and then their properties. */
class AtomMembers implements Members {
  count = 0;
  private readonly headers: string[] = [];
  private readonly values: string[] = [];
  private readonly properties: (string | undefined)[] = [];

  /** Returns whether the member has all of it. */
  takeValue(header: string, value: string): boolean {
    if (header.charCodeAt(0) !== ITEM_PREFIX.charCodeAt(0) || !isMemberKey(header, 1)) return false;
    this.headers[this.count] = header;
    return (this.values[this.count++] = mend(value)) === value;
  }

  takeProperties(header: string, value: string): boolean {
    const { count, headers, properties } = this;
    let at = properties.length;
    while (at < count && precedes(headers[at], header)) properties[at++] = undefined;
    const isSent = headers[at] === header && isProperties(value, 1);
    if (isSent) properties[at] = value;
    return isSent;
  }

  keyAt(at: number): string {
    return this.headers[at].slice(1);
  }

  leastAt(at: number): number {
    return this.headers[at].length + this.values[at].length - 1;
  }

  textAt(at: number): string {
    const properties = this.properties.at(at);
    return `${this.keyAt(at)}=${shortest(this.values[at].slice(1))}${properties ? `;${properties.slice(1)}` : ''}`;
  }
}

/** Offers each child's first value. One that is taken whole leaves the field, unless it is in conflict. */
function takeFrom(field: Atoms, members: AtomMembers, areProperties: boolean): Atoms {
  const left = field.slice(0, bodyEnd(field));
  for (let at = left.length, end; at < field.length; at = end) {
    let first = -1;
    let count = 0;
    for (end = at + 1; end < field.length && !isHeader(field[end]); end++) {
      if (isValue(field[end]) && count++ === 0) first = end;
    }
    if (end < field.length && depthOf(field[end]) > depthOf(field[at])) end = endOf(field, at);
    const isTaken =
      count > 0 &&
      (areProperties
        ? members.takeProperties(field[at], field[first])
        : members.takeValue(field[at], field[first]));
    if (!isTaken || count > 1 || first > at + 1) append(left, field, at, end);
    else if (end > at + 2) append(append(left, field, at, at + 1), field, at + 2, end);
  }
  return left;
}
