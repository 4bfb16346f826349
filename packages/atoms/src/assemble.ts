import {
  append,
  ITEM_PREFIX,
  ITEM_PROPERTIES,
  ITEM_VALUES,
  ITEMS_BAG,
  NO_ATOMS,
  precedes,
  type Atoms,
  type Path,
} from './atom';
import { mend } from './mend';
import { Context, EMPTY, withAtoms, withTree } from './context';
import { join } from './join';
import { isMemberKey, isProperties } from './member';
import { decodeMembers, MAX_LIST_LENGTH } from './member-list';
import { toTree } from './sort-tree';
import { contentAt, rewrite, rewriteChildren, valuesOf, withValues } from './tree';

/** The context of a header, from its member list and the atoms that it packed. */
export function assemble(members: string, packed: Atoms): Context {
  if (!packed.includes(ITEMS_BAG)) {
    if (members.length <= MAX_LIST_LENGTH) return withAtoms(new Context(members), packed);
    const items = decodeMembers(members);
    return packed.length === 0 ? withTree(EMPTY, items) : withAtoms(EMPTY, join(items, packed));
  }
  const items = decodeMembers(members);
  const values = contentAt(items, ITEM_VALUES);

  // A service that knows nothing of the packed member may have overwritten or deleted an item.
  let tree = rewriteItems(toTree(packed), ITEM_VALUES, values, (header, content) =>
    header.startsWith(ITEM_PREFIX) && isMemberKey(header, 1) ? withValues(content, NO_ATOMS) : content,
  );
  let at = 0;
  tree = rewriteItems(tree, ITEM_PROPERTIES, contentAt(items, ITEM_PROPERTIES), (header, content) => {
    while (at < values.length && precedes(values[at], header)) at += 2;
    const first = valuesOf(content).at(0);
    const wasSent = values[at] === header && first !== undefined && isProperties(first, 1);
    return wasSent ? withValues(content, NO_ATOMS) : content;
  });
  return withTree(EMPTY, tree);
}

/**
 * Keeps a key's packed values only if its member's is among them. `listed` has a header and a value for each member,
 * and `unlisted` decides for keys with none.
 */
function rewriteItems(
  tree: Atoms,
  path: Path,
  listed: Atoms,
  unlisted: (header: string, content: Atoms) => Atoms,
): Atoms {
  return rewrite(tree, path, (field) => {
    const unpacked: string[] = [];
    let at = 0;
    const rewritten = rewriteChildren(field, [], (header, content) => {
      for (; at < listed.length && precedes(listed[at], header); at += 2)
        append(unpacked, listed, at, at + 2);
      if (listed[at] !== header) return unlisted(header, content);
      const value = listed[at + 1];
      at += 2;
      return valuesOf(content).some((other) => mend(other) === value)
        ? content
        : withValues(content, [value]);
    });
    return join(rewritten, append(unpacked, listed, at));
  });
}
