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
  type Path,
} from './atom';
import { atomsOf, treeOf, wholeOf, type Context } from './context';
import { escapeValue, isMemberKey, isProperties, unescapeValue } from './member';
import { mend } from './mend';
import { sortedMembers } from './sort-members';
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
    return { members: membersOf(context.members), packed: context.atoms };
  }
  return takeAtomsApart(wholeOf(context));
}

/** It decodes only those that are asked about. */
function membersOf(list: string): Members {
  const sorted = sortedMembers(list);
  const values = new Array<string | undefined>(sorted.length);
  const valueAt = (at: number): string =>
    (values[at] ??= unescapeValue(list.slice(sorted[at].equals + 1, sorted[at].valueEnd)));
  return {
    count: sorted.length,
    keyAt: (at) => sorted[at].key,
    leastAt(at) {
      const { key, equals, valueEnd, end, escaped } = sorted[at];
      return key.length + (escaped ? 1 + valueAt(at).length + end - valueEnd : end - equals);
    },
    textAt(at) {
      const { key, equals, valueEnd, end, escaped } = sorted[at];
      return (
        key + (escaped ? `=${shortest(valueAt(at))}${list.slice(valueEnd, end)}` : list.slice(equals, end))
      );
    },
  };
}

/** The plain path, for a context with all of it in atoms. */
function takeAtomsApart(context: Context): Parts {
  const headers: string[] = [];
  const values: string[] = [];
  let packed = atomsOf(context);
  if (packed.includes(ITEMS_BAG)) {
    packed = takeFrom(treeOf(context), ITEM_VALUES, (header, first) => {
      if (header.charCodeAt(0) !== ITEM_PREFIX.charCodeAt(0) || !isMemberKey(header, 1)) return false;
      headers[headers.length] = header;
      return (values[values.length] = mend(first)) === first;
    });
  }
  const properties = new Array<string | undefined>(headers.length);
  let next = 0;
  if (headers.length > 0) {
    packed = takeFrom(packed, ITEM_PROPERTIES, (header, first) => {
      while (next < headers.length && headers[next] !== header && precedes(headers[next], header)) next++;
      const isSent = headers[next] === header && isProperties(first, 1);
      if (isSent) properties[next++] = first;
      return isSent;
    });
  }
  const members: Members = {
    count: headers.length,
    keyAt: (at) => headers[at].slice(1),
    leastAt: (at) => headers[at].length + values[at].length - 1,
    textAt: (at) =>
      `${headers[at].slice(1)}=${shortest(values[at].slice(1))}${properties[at] ? `;${properties[at].slice(1)}` : ''}`,
  };
  return { members, packed };
}

/** Offers `take` each child's first value. One that it takes whole leaves the tree, unless it is in conflict. */
function takeFrom(tree: Atoms, path: Path, take: (header: string, first: string) => boolean): Atoms {
  return rewrite(tree, path, (field) => {
    const left = field.slice(0, bodyEnd(field));
    for (let at = left.length, end; at < field.length; at = end) {
      let first = -1;
      let count = 0;
      for (end = at + 1; end < field.length && !isHeader(field[end]); end++) {
        if (isValue(field[end]) && count++ === 0) first = end;
      }
      if (end < field.length && depthOf(field[end]) > depthOf(field[at])) end = endOf(field, at);
      const leaves = count > 0 && take(field[at], field[first]) && count === 1 && first === at + 1;
      if (!leaves) append(left, field, at, end);
      else if (end > at + 2) append(append(left, field, at, at + 1), field, at + 2, end);
    }
    return left;
  });
}
