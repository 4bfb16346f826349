import {
  append,
  compare,
  depthOf,
  isHeader,
  isValue,
  leastOf,
  MARKER,
  NO_ATOMS,
  type Atoms,
  type Path,
} from './atom';
import { edited } from './edit';
import { seek } from './seek';

// A tree is a list of atoms in which sibling headers are sorted and distinct. A header's content is all
// that lies under it: first its body (values, markers and atoms that are not ours), then its children.

/** Where the content of a path lies or, as an empty range, where it would go. */
interface Place {
  start: number;
  end: number;
  /** How many of the path's headers exist. */
  found: number;
}

export function locate(tree: Atoms, path: Path): Place {
  let at = 0;
  for (let found = 0; found < path.length; found++, at++) {
    const header = path[found];
    at = seek(tree, at, header);
    if (at === tree.length || tree[at] !== header) return { start: at, end: at, found };
  }
  return { start: at, end: endOf(tree, at - 1), found: path.length };
}

/** The end of the content of the header at `at`. */
export function endOf(tree: Atoms, at: number): number {
  return seek(tree, at + 1, leastOf(depthOf(tree[at])));
}

export function contentAt(tree: Atoms, path: Path): Atoms {
  const { start, end } = locate(tree, path);
  return start === end ? NO_ATOMS : tree.slice(start, end);
}

/** Whether a marker stands before the end of the path's content, or before the place where it would be. */
export function overflowedAt(tree: Atoms, path: Path): boolean {
  const marker = tree.indexOf(MARKER);
  return marker >= 0 && marker < locate(tree, path).end;
}

/** Changes the content of one path. Headers are added as needed, and removed when this empties them. */
export function rewrite(tree: Atoms, path: Path, change: (content: Atoms) => Atoms): Atoms {
  const { start, end, found } = locate(tree, path);
  const before = start === end ? NO_ATOMS : tree.slice(start, end);
  const after = change(before);
  if (areEqual(before, after)) return tree;
  if (after.length > 0) {
    // The engine copies a long list faster, but takes longer to start.
    NOT_IN_BROWSER: if (tree.length + after.length <= 64) {
      const rewritten = new Array<string>(tree.length - before.length + path.length - found + after.length);
      let size = 0;
      for (let at = 0; at < start; at++) rewritten[size++] = tree[at];
      for (let at = found; at < path.length; at++) rewritten[size++] = path[at];
      for (let at = 0; at < after.length; at++) rewritten[size++] = after[at];
      for (let at = end; at < tree.length; at++) rewritten[size++] = tree[at];
      return rewritten;
    }
    return edited(tree, [
      { start, end, atoms: found < path.length ? path.slice(found).concat(after) : after },
    ]);
  }
  const nextDepth = end < tree.length ? depthOf(tree[end]) : 0;
  let kept = start;
  for (let depth = path.length - 1; depth >= nextDepth && tree[kept - 1] === path[depth]; depth--) kept--;
  return withoutRange(tree, kept, end);
}

export function withoutRange(atoms: Atoms, start: number, end: number): Atoms {
  return edited(atoms, [{ start, end, atoms: NO_ATOMS }]);
}

export function areEqual(left: Atoms, right: Atoms): boolean {
  if (left.length !== right.length) return false;
  for (let at = 0; at < left.length; at++) if (left[at] !== right[at]) return false;
  return true;
}

/** A test for being among the atoms. Most fields hold one, and a large one must not make a walk quadratic. */
export function among(atoms: Atoms): (atom: string) => boolean {
  NOT_IN_BROWSER: if (atoms.length < 8) return (atom) => atoms.includes(atom);
  const set = new Set(atoms);
  return (atom) => set.has(atom);
}

/** Those of `atoms` that `others` lacks. */
export function without(atoms: Atoms, others: Atoms): Atoms {
  if (atoms.length === 0 || others.length === 0) return atoms;
  const isOther = among(others);
  return atoms.filter((atom) => !isOther(atom));
}

export function bodyEnd(atoms: Atoms, start = 0): number {
  let end = start;
  while (end < atoms.length && !isHeader(atoms[end])) end++;
  return end;
}

/** The value atoms in a content's body, in the order in which they stand. */
export function valuesOf(content: Atoms): Atoms {
  NOT_IN_BROWSER: if (content.length === 1 && isValue(content[0])) return content;
  return content.slice(0, bodyEnd(content)).filter(isValue);
}

/** The content with other value atoms, and all else where it was. */
export function withValues(content: Atoms, values: Atoms): Atoms {
  if (content.every(isValue)) return values;
  const end = bodyEnd(content);
  const first = content.findIndex(isValue);
  const at = first < 0 || first >= end ? 0 : first;
  const others = content.slice(at, end).filter((atom) => !isValue(atom));
  return content.slice(0, at).concat(values, others, content.slice(end));
}

/** What is left of a content that is deleted: the record that something was lost there. */
export function cleared(content: Atoms): Atoms {
  return content.includes(MARKER) ? [MARKER] : NO_ATOMS;
}

/** Each child's content by its header, in order. */
export function childrenOf(content: Atoms): Map<string, Atoms> {
  const children = new Map<string, Atoms>();
  for (let at = bodyEnd(content); at < content.length;) {
    const end = endOf(content, at);
    children.set(content[at], content.slice(at + 1, end));
    at = end;
  }
  return children;
}

/** Changes every child, and those of `headers` that do not exist yet, in one pass. */
export function rewriteChildren(
  content: Atoms,
  headers: Iterable<string>,
  change: (header: string, content: Atoms) => Atoms,
): Atoms {
  const others = [...new Set(headers)].sort();
  let at = bodyEnd(content);
  const rewritten = content.slice(0, at);
  for (let next = 0; at < content.length || next < others.length;) {
    const order =
      next === others.length ? -1 : at === content.length ? 1 : compare(content[at], others[next]);
    const header = order <= 0 ? content[at] : others[next];
    const end = order <= 0 ? endOf(content, at) : at;
    const after = change(header, end > at + 1 ? content.slice(at + 1, end) : NO_ATOMS);
    // A header that came with nothing under it stays.
    if (after.length > 0 || end === at + 1) {
      rewritten.push(header);
      append(rewritten, after);
    }
    at = end;
    if (order >= 0) next++;
  }
  return rewritten;
}
