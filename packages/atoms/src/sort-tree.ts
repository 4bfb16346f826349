import { append, depthOf, isHeader, precedes, type Atoms } from './atom';
import { sortAtoms } from './sort-atoms';

interface Branch {
  body: string[];
  children: Map<string, Branch> | undefined;
}

/** The atoms as a tree: the same list if it is one, else with siblings sorted and repeated ones merged. */
export function toTree(atoms: Atoms): Atoms {
  return isTree(atoms) ? atoms : flatten(gather(atoms), []);
}

function isTree(atoms: Atoms): boolean {
  const open: string[] = [];
  for (const atom of atoms) {
    if (!isHeader(atom)) continue;
    const depth = depthOf(atom);
    let sibling: string | undefined;
    while (open.length > 0 && depthOf(open[open.length - 1]) >= depth) sibling = open.pop();
    if (sibling !== undefined && !precedes(sibling, atom)) return false;
    open.push(atom);
  }
  return true;
}

function gather(atoms: Atoms): Branch {
  const root: Branch = { body: [], children: undefined };
  const open = [{ depth: -1, branch: root }];
  for (const atom of atoms) {
    const depth = depthOf(atom);
    while (open[open.length - 1].depth >= depth) open.pop();
    const parent = open[open.length - 1].branch;
    if (isHeader(atom)) {
      const children = (parent.children ??= new Map<string, Branch>());
      const branch = children.get(atom) ?? { body: [], children: undefined };
      children.set(atom, branch);
      open.push({ depth, branch });
    } else {
      parent.body.push(atom);
    }
  }
  return root;
}

function flatten({ body, children }: Branch, atoms: string[]): Atoms {
  append(atoms, body);
  if (children === undefined) return atoms;
  for (const header of sortAtoms(children.keys())) {
    atoms.push(header);
    flatten(children.get(header) as Branch, atoms);
  }
  return atoms;
}
