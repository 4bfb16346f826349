import {
  append,
  isHeader,
  isValue,
  ITEM_PREFIX,
  ITEM_PROPERTIES,
  ITEM_VALUES,
  ITEMS_BAG,
  NO_ATOMS,
  type Atoms,
} from './atom';
import { mend } from './mend';
import { Context, EMPTY, withAtoms, withTree } from './context';
import { join } from './join';
import { isMemberKey, isProperties } from './member';
import { decodeFields, decodeMembers, MAX_LIST_LENGTH } from './member-list';
import { seek } from './seek';
import { toTree } from './sort-tree';
import { bodyEnd, endOf, rewrite, valuesOf, withValues } from './tree';

/** The context of a header, from its member list and the atoms that it packed. */
export function assemble(members: string, packed: Atoms): Context {
  if (!packed.includes(ITEMS_BAG)) {
    if (members.length <= MAX_LIST_LENGTH) return withAtoms(new Context(members), packed);
    const items = decodeMembers(members);
    return packed.length === 0 ? withTree(EMPTY, items) : withAtoms(EMPTY, join(items, packed));
  }
  const [values, properties] = decodeFields(members);

  // A service that knows nothing of the packed member may have overwritten or deleted an item.
  let tree = rewrite(toTree(packed), ITEM_VALUES, (field) => rewriteItems(field, values));
  tree = rewrite(tree, ITEM_PROPERTIES, (field) => rewriteItems(field, properties, values));
  return withTree(EMPTY, tree);
}

/**
 * Keeps a key's packed values only if its member's is among them, or if no member could have had them. `listed` has a
 * header and a value for each member. For the field of properties, `sent` is that of the values.
 */
function rewriteItems(field: Atoms, listed: Atoms, sent?: Atoms): Atoms {
  const rewritten = field.slice(0, bodyEnd(field));
  let next = 0;
  for (let at = rewritten.length, end, item = 0; at < field.length; at = end) {
    const header = field[at];
    end = endOf(field, at);
    append(rewritten, listed, next, (next = seek(listed, next, header)));
    const value = listed[next] === header ? listed[(next += 2) - 1] : undefined;
    let stays: boolean;
    if (value !== undefined) stays = holds(field, at + 1, value);
    else if (sent === undefined) stays = !header.startsWith(ITEM_PREFIX) || !isMemberKey(header, 1);
    else {
      const first = valuesOf(field.slice(at + 1, end)).at(0);
      stays =
        sent[(item = seek(sent, item, header))] !== header || first === undefined || !isProperties(first, 1);
    }
    // A header that came with nothing under it stays.
    if (stays || (value === undefined && end === at + 1)) append(rewritten, field, at, end);
    else {
      const after = withValues(field.slice(at + 1, end), value === undefined ? NO_ATOMS : [value]);
      if (after.length > 0) append(append(rewritten, field, at, at + 1), after);
    }
  }
  return rewritten.concat(listed.slice(next));
}

/** Whether the body that starts here has a value that would be sent as this one. */
function holds(field: Atoms, start: number, value: string): boolean {
  for (let at = start; at < field.length && !isHeader(field[at]); at++) {
    if (isValue(field[at]) && mend(field[at]) === value) return true;
  }
  return false;
}
