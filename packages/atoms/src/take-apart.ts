import {
  append,
  isHeader,
  isValue,
  ITEM_PROPERTIES,
  ITEM_VALUES,
  ITEMS_BAG,
  keyOf,
  precedes,
  type Atoms,
} from './atom';
import { mendUtf8 } from './byte-string';
import { atomsOf, treeOf, type Context } from './context';
import { escapeValue, IN_VALUE, isMemberKey, isProperties, skip } from './member';
import { endOf, rewrite, rewriteChildren, valuesOf } from './tree';

/** A context as it is written: the items that are members, and the atoms that are packed. */
export interface Parts {
  /** Each in its shortest spelling, so that none is longer than it came. */
  members: string[];
  packed: Atoms;
}

/** U+FFFD as it is best written, and as briefly as it can come. */
export const REPLACEMENT = '%EF%BF%BD';
export const NOT_UTF8 = '%FF';

/** For a context with all of it in atoms. */
export function takeApart(context: Context): Parts {
  const members: string[] = [];
  const headers: string[] = [];
  if (!atomsOf(context).includes(ITEMS_BAG)) return { members, packed: atomsOf(context) };

  const rest = rewrite(treeOf(context), ITEM_VALUES, (field) => {
    const left: string[] = [];
    for (let at = 0, end; at < field.length; at = end) {
      const header = field[at];
      end = isHeader(header) ? endOf(field, at) : at + 1;
      const key = keyOf(header, 2);
      const content = end === at + 2 && isValue(field[at + 1]) ? undefined : field.slice(at + 1, end);
      const value = content === undefined ? field[at + 1] : valuesOf(content).at(0);
      if (value === undefined || key === undefined || !isMemberKey(key)) {
        append(left, field, at, end);
        continue;
      }
      const bytes = value.slice(1);
      const isPlain = skip(bytes, 0, IN_VALUE) === bytes.length;
      const mended = isPlain ? bytes : mendUtf8(bytes);
      members.push(`${key}=${isPlain ? bytes : escapeValue(mended).replaceAll(REPLACEMENT, NOT_UTF8)}`);
      headers.push(header);
      if (mended !== bytes) append(left, field, at, end);
      else if (content !== undefined) {
        left.push(header);
        append(left, leftBehind(content));
      }
    }
    return left;
  });

  let at = 0;
  const packed = rewrite(rest, ITEM_PROPERTIES, (field) =>
    rewriteChildren(field, [], (header, content) => {
      while (at < headers.length && precedes(headers[at], header)) at++;
      const first = headers[at] === header ? valuesOf(content).at(0)?.slice(1) : undefined;
      if (first === undefined || !isProperties(first)) return content;
      members[at] += `;${first}`;
      return leftBehind(content);
    }),
  );
  return { members, packed };
}

/** What must be packed of a content whose first value is in a member: all of it, if there is a conflict. */
function leftBehind(content: Atoms): Atoms {
  const values = valuesOf(content);
  return values.length === 1 && values[0] === content[0] ? content.slice(1) : content;
}
