import { append, NO_ATOMS, type Atoms } from './atom';
import { join } from './join';
import { addLandmarks, landmarks, LARGE, seek } from './seek';

/** Atoms in place of a range of a tree. */
export interface Edit {
  readonly start: number;
  readonly end: number;
  readonly atoms: Atoms;
}

/** With fewer atoms than this for each edit, to copy them one by one is as quick as to cut the tree. */
const RUN = 16;

/** Each piece is an argument of one call. */
const MAX_CUTS = 256;

/** The tree after edits that are in order, and do not overlap. */
export function edited(tree: Atoms, edits: readonly Edit[]): Atoms {
  if (edits.length === 0) return tree;
  NOT_IN_BROWSER: {
    const size = edits.reduce((sum, { atoms }) => sum + atoms.length, tree.length);
    if (size >= LARGE && edits.length <= Math.min(size / RUN, MAX_CUTS)) return fromPieces(tree, edits);
  }
  const made: string[] = [];
  let copied = 0;
  for (const { start, end, atoms } of edits) {
    append(append(made, tree, copied, start), atoms);
    copied = end;
  }
  return append(made, tree, copied);
}

/** The engine copies what stays, and the landmarks move with it, so that no atom of it is looked at. */
function fromPieces(tree: Atoms, edits: readonly Edit[]): Atoms {
  const pieces: Atoms[] = [];
  let copied = 0;
  for (const { start, end, atoms } of edits) {
    pieces.push(tree.slice(copied, start), atoms);
    copied = end;
  }
  const made = NO_ATOMS.concat(...pieces, tree.slice(copied));
  const places = landmarks.get(tree);
  if (places !== undefined) landmarks.set(made, moved(places, edits));
  return made;
}

function moved(places: readonly number[], edits: readonly Edit[]): number[] {
  const result: number[] = [];
  let next = 0;
  let shift = 0;
  for (const { start, end, atoms } of edits) {
    for (; next < places.length && places[next] < end; next++) {
      if (places[next] < start) result.push(places[next] + shift);
    }
    addLandmarks(result, atoms, start + shift);
    shift += atoms.length - (end - start);
  }
  while (next < places.length) result.push(places[next++] + shift);
  return result;
}

/** `join`, for a tree and additions that may be far fewer. */
export function withAdditions(tree: Atoms, additions: Atoms): Atoms {
  NOT_IN_BROWSER: if (tree.length >= LARGE && additions.length * 4 <= tree.length) {
    return edited(tree, insertions(tree, additions));
  }
  return join(tree, additions);
}

function insertions(tree: Atoms, additions: Atoms): Edit[] {
  const edits: (Edit & { atoms: string[] })[] = [];
  let at = 0;
  for (const atom of additions) {
    at = seek(tree, at, atom);
    const last = edits.at(-1);
    if (at < tree.length && tree[at] === atom) at++;
    else if (last?.start === at) last.atoms.push(atom);
    else edits.push({ start: at, end: at, atoms: [atom] });
  }
  return edits;
}
