import {
  isHeader,
  isValue,
  ITEM_PREFIX,
  ITEM_PROPERTIES,
  ITEM_VALUES,
  keyOf,
  NO_ATOMS,
  VALUE_PREFIX,
  type Path,
} from './atom';
import { fromUtf8, toUtf8 } from './byte-string';
import { firstValue } from './codec';
import { holdsText, treeOf, wholeOf, withMembers, withTree, type Context } from './context';
import { Draft, lookUpKey } from './draft';
import { escapeText, isMemberKey } from './member';
import { MAX_LIST_LENGTH, readMember, replaceMember } from './member-list';
import { childrenOf, contentAt, locate, overflowedAt, rewrite, valuesOf, withValues } from './tree';

function pathOf(field: Path, key: string): Path {
  return [field[0], field[1], ITEM_PREFIX + toUtf8(key)];
}

export const itemPath = (key: string): Path => pathOf(ITEM_VALUES, key);

const toText = (value: string): string => fromUtf8(value.slice(1));

export function readItem(context: Context, key: string): string | undefined {
  NOT_IN_BROWSER: if (context.members !== '' || context.sides !== undefined) {
    const bytes = isMemberKey(key) ? readText(context, key) : undefined;
    return bytes && fromUtf8(bytes);
  } else if (context.bytes !== undefined && context.atoms === undefined) {
    const bytes = firstValue(context.bytes, itemPath(key));
    return bytes && fromUtf8(bytes);
  }
  const tree = treeOf(wholeOf(context));
  const { start, end } = locate(tree, pathOf(ITEM_VALUES, key));
  for (let at = start; at < end && !isHeader(tree[at]); at++) if (isValue(tree[at])) return toText(tree[at]);
  return undefined;
}

/** The UTF-8 of an item that is held as header text. Of two values, a join puts the lesser first. */
function readText({ members, sides }: Context, key: string): string | undefined {
  if (sides === undefined) return readMember(members, key);
  const left = readMember(sides[0].members, key);
  const right = readMember(sides[1].members, key);
  return left === undefined || (right !== undefined && right < left) ? right : left;
}

/** All that a join left under the key. */
export function itemValues(context: Context, key: string): string[] {
  return [...new Set(valuesOf(contentAt(treeOf(wholeOf(context)), pathOf(ITEM_VALUES, key))).map(toText))];
}

/** In the order of the keys' bytes. */
export function itemEntries(context: Context): [string, string][] {
  const entries: [string, string][] = [];
  for (const [header, content] of childrenOf(contentAt(treeOf(wholeOf(context)), ITEM_VALUES))) {
    const key = keyOf(header, 2);
    const value = valuesOf(content).at(0);
    if (key !== undefined && value !== undefined) entries.push([fromUtf8(key), toText(value)]);
  }
  return entries;
}

export function itemOverflowed(context: Context, key: string | undefined): boolean {
  return overflowedAt(treeOf(wholeOf(context)), key === undefined ? ITEM_VALUES : pathOf(ITEM_VALUES, key));
}

/** Writes an item as header text, unless its key is no member's, or the context holds atoms for items or too many. */
function writeMember(context: Context, key: string, value: string | undefined): Context | undefined {
  const { list } = context;
  const known = lookUpKey(key);
  if (known === undefined || !holdsText(context)) return undefined;
  const text = value && escapeText(value);
  if (text !== undefined && (list === '' || typeof list !== 'string')) {
    const draft = new Draft(key, text, list === '' ? undefined : list, known);
    if (!draft.isOverfull) return withMembers(context, draft);
  }
  const members = replaceMember(context.members, key, text === undefined ? text : `${key}=${text}`);
  if (members === context.members) return context;
  return members.length > MAX_LIST_LENGTH ? undefined : withMembers(context, members);
}

/** Sets an item, or deletes it. The properties described the old value, so they go with it. */
export function writeItem(context: Context, key: string, value: string | undefined): Context {
  NOT_IN_BROWSER: {
    const written = writeMember(context, key, value);
    if (written !== undefined) return written;
  }
  return writeItemAtoms(context, key, value);
}

/** The plain path, which `writeMember` must equal. */
export function writeItemAtoms(context: Context, key: string, value: string | undefined): Context {
  const whole = wholeOf(context);
  const values = value === undefined ? NO_ATOMS : [VALUE_PREFIX + toUtf8(value)];
  const tree = rewrite(treeOf(whole), pathOf(ITEM_VALUES, key), (content) => withValues(content, values));
  return withTree(
    whole,
    rewrite(tree, pathOf(ITEM_PROPERTIES, key), (content) => withValues(content, NO_ATOMS)),
  );
}
