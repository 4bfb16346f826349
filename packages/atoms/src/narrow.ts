import { ITEM_VALUES, ITEMS_BAG, isValue, keyOf, type Atoms } from './atom';
import { detach } from './byte-string';
import { mend } from './mend';
import { treeOf, withMembers, withTree, type Context } from './context';
import { join } from './join';
import { escapeValue, isMemberKey, PLUS } from './member';
import {
  decodeMembers,
  differingKeys,
  FEW_KEYS,
  MAX_LIST_LENGTH,
  memberOf,
  replaceMember,
} from './member-list';
import { areEqual, contentAt, locate, withoutRange } from './tree';

// A fork or a call changes few items. Only those are decoded to take or land its changes, and the rest stay text.

/** The member keys that a tree names, unless they are many. */
export function keysIn(tree: Atoms): string[] | undefined {
  const keys: string[] = [];
  for (const atom of contentAt(tree, [ITEMS_BAG])) {
    const key = keyOf(atom, 2);
    if (key !== undefined && isMemberKey(key) && keys.push(key) > FEW_KEYS) return undefined;
  }
  return keys;
}

/** The keys of the items that differ or were written, if they are few, and both contexts hold theirs as text. */
export function keysToCompare(base: Context, final: Context, written: Atoms): string[] | undefined {
  if (base.list === '' || final.list === '') return undefined;
  const differing = base.members === final.members ? [] : differingKeys(base.members, final.members);
  const rewritten = keysIn(written);
  return differing && rewritten && differing.concat(rewritten);
}

/** The tree of a context, with only those of its `members` that have these keys. */
export function narrowed(context: Context, keys: readonly string[]): Atoms {
  let list = '';
  for (const key of keys) {
    const member = memberOf(context.members, key);
    if (member !== undefined) list = list === '' ? member : `${list},${member}`;
  }
  return join(decodeMembers(detach(list, context.members)), treeOf(context));
}

/**
 * The context that a narrowed tree of `context` stands for, once it has gained or changed items. `undefined` unless
 * each is a plain member: one value, with no marker or property.
 */
export function widened(context: Context, tree: Atoms): Context | undefined {
  const { start, end, found } = locate(tree, [ITEMS_BAG]);
  if (found === 0 || tree[start] !== ITEM_VALUES[1] || end === start + 1) return undefined;
  let list = context.members;
  for (let at = start + 1; at < end; at += 2) {
    const key = keyOf(tree[at], 2);
    const value = at + 1 < end ? tree[at + 1] : '';
    if (key === undefined || !isMemberKey(key) || !isValue(value) || mend(value) !== value) return undefined;
    list = replaceMember(list, key, `${key}=${escapeValue(value.slice(1), PLUS)}`);
    if (list.length > MAX_LIST_LENGTH) return undefined;
  }
  const bags = withoutRange(tree, start - 1, end);
  return withMembers(areEqual(bags, treeOf(context)) ? context : withTree(context, bags), list);
}
