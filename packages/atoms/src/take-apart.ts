import {
  append,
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
import { atomsOf, treeOf, type Context } from './context';
import { escapeValue, isMemberKey, isProperties } from './member';
import { mend } from './mend';
import { endOf, rewrite, valuesOf } from './tree';

/** An item that travels as a member, as its atoms. Of thousands, only those that may fit are spelled. */
export interface Item {
  readonly header: string;
  readonly value: string;
  properties: string | undefined;
  text: string | undefined;
}

/** A context as it is written: the items that are members, and the atoms that are packed. */
export interface Parts {
  items: Item[];
  packed: Atoms;
}

/** U+FFFD as it is best written, and as briefly as it can come. */
export const REPLACEMENT = '%EF%BF%BD';
export const NOT_UTF8 = '%FF';

/** The member in its shortest spelling, so that it is no longer than it came. */
export function spell(item: Item): string {
  const { header, value, properties } = item;
  return (item.text ??= `${header.slice(1)}=${shortest(value.slice(1))}${properties ? `;${properties.slice(1)}` : ''}`);
}

function shortest(bytes: string): string {
  const text = escapeValue(bytes);
  return text === bytes ? text : text.replaceAll(REPLACEMENT, NOT_UTF8);
}

/** For a context with all of it in atoms. */
export function takeApart(context: Context): Parts {
  const items: Item[] = [];
  if (!atomsOf(context).includes(ITEMS_BAG)) return { items, packed: atomsOf(context) };

  const rest = takeFrom(treeOf(context), ITEM_VALUES, (header, first) => {
    if (header[0] !== ITEM_PREFIX || !isMemberKey(header, 1)) return false;
    const value = mend(first);
    items[items.length] = { header, value, properties: undefined, text: undefined };
    return value === first;
  });
  let at = 0;
  const packed = takeFrom(rest, ITEM_PROPERTIES, (header, first) => {
    while (at < items.length && items[at].header !== header && precedes(items[at].header, header)) at++;
    const isSent = items[at]?.header === header && isProperties(first, 1);
    if (isSent) items[at++].properties = first;
    return isSent;
  });
  return { items, packed };
}

/** Offers `take` each child's first value. One that it takes whole leaves the tree, unless it is in conflict. */
function takeFrom(tree: Atoms, path: Path, take: (header: string, first: string) => boolean): Atoms {
  return rewrite(tree, path, (field) => {
    const left: string[] = [];
    for (let at = 0, end; at < field.length; at = end) {
      end = isHeader(field[at]) ? endOf(field, at) : at + 1;
      const values =
        end === at + 2 && isValue(field[at + 1]) ? undefined : valuesOf(field.slice(at + 1, end));
      const first = values === undefined ? field[at + 1] : values.at(0);
      const leaves =
        first !== undefined &&
        take(field[at], first) &&
        (values?.length ?? 1) === 1 &&
        first === field[at + 1];
      if (!leaves) append(left, field, at, end);
      else if (end > at + 2) append(append(left, field, at, at + 1), field, at + 2, end);
    }
    return left;
  });
}
