import type { BaggageContext } from '../../api/src';
import {
  areEqual,
  childrenOf,
  contentAt,
  fromUtf8,
  ITEM_PROPERTIES,
  ITEM_VALUES,
  keyHeader,
  keyOf,
  NO_ATOMS,
  rewrite,
  rewriteChildren,
  toUtf8,
  treeOf,
  VALUE_PREFIX,
  valuesOf,
  wholeOf,
  withTree,
  withValues,
  writeItem,
  type Atoms,
  type Context,
  type Path,
} from '../../atoms/src/internal';
import { changeIn, readable } from './access';

/** The value atoms under one key: several after a conflict, and none for an item that is absent. */
export interface Item {
  readonly values: Atoms;
  readonly properties: Atoms;
}

/** Items by the header atom of their key. */
export type ItemTable = Map<string, Item>;

export const ABSENT: Item = { values: NO_ATOMS, properties: NO_ATOMS };

/** The depth of an item's header. */
const ITEM_DEPTH = ITEM_VALUES.length;

export const toHeader = (key: string): string => keyHeader(ITEM_DEPTH, toUtf8(key));
export const toAtom = (text: string): string => VALUE_PREFIX + toUtf8(text);
/** The text of a value, or the key of a header. */
export const fromAtom = (atom: string): string => fromUtf8(atom.slice(1));

/** Each single write scans the context, so more than this are written in one pass. */
const FEW = 8;
const ASCII = /^[\x00-\x7f]*$/;

/** Empty under a provider other than atoms. */
export function itemsOf(context: BaggageContext): ItemTable {
  const tree = treeOf(wholeOf(readable(context)));
  const properties = childrenOf(contentAt(tree, ITEM_PROPERTIES));
  const items: ItemTable = new Map();
  for (const [header, content] of childrenOf(contentAt(tree, ITEM_VALUES))) {
    const values = valuesOf(content);
    if (values.length === 0 || keyOf(header, ITEM_DEPTH) === undefined) continue;
    items.set(header, { values, properties: valuesOf(properties.get(header) ?? NO_ATOMS) });
  }
  return items;
}

/** Writes the items, and leaves all else as it is. */
export function withItems(context: BaggageContext, items: ItemTable): BaggageContext {
  if (items.size === 0) return context;
  if (items.size <= FEW && [...items].every(isPlain)) {
    return changeIn(context, (inner) => [...items].reduce(writePlain, inner));
  }
  return rewriteItems(context, items);
}

/** What a context holds beside its items: typed bags, locals and markers. */
export function besideItems(context: BaggageContext): BaggageContext {
  return withItems(context, new Map([...itemsOf(context).keys()].map((header) => [header, ABSENT])));
}

/** What `withItems` must equal. It decodes a context that is still header text. */
export function rewriteItems(context: BaggageContext, items: ItemTable): BaggageContext {
  const put = (tree: Atoms, path: Path, part: keyof Item): Atoms =>
    rewrite(tree, path, (field) =>
      rewriteChildren(field, items.keys(), (header, content) => {
        const item = items.get(header);
        return item === undefined ? content : withValues(content, item[part]);
      }),
    );
  return changeIn(context, (inner) => {
    const whole = wholeOf(inner);
    return withTree(whole, put(put(treeOf(whole), ITEM_VALUES, 'values'), ITEM_PROPERTIES, 'properties'));
  });
}

/** What `withItems` must write to turn the items of `before` into those of `after`. */
export function itemChanges(before: BaggageContext, after: BaggageContext): ItemTable {
  const old = itemsOf(before);
  const changes: ItemTable = new Map();
  for (const [header, item] of itemsOf(after)) {
    const { values, properties } = old.get(header) ?? ABSENT;
    if (!areEqual(values, item.values) || !areEqual(properties, item.properties)) changes.set(header, item);
    old.delete(header);
  }
  for (const header of old.keys()) changes.set(header, ABSENT);
  return changes;
}

/** Whether `Items.set` could have written it, and its bytes are its text. */
function isPlain([header, { values, properties }]: [string, Item]): boolean {
  return values.length <= 1 && properties.length === 0 && ASCII.test(header.slice(1) + (values[0] ?? ''));
}

function writePlain(context: Context, [header, { values }]: [string, Item]): Context {
  return writeItem(context, header.slice(1), values.at(0)?.slice(1));
}
