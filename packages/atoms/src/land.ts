import type { Changes } from '../../api/src/internal';
import { isValue, MARKER, NO_ATOMS, type Atoms, type Path } from './atom';
import { Cursor } from './cursor';
import { least } from './diff';
import { edited, type Edit } from './edit';
import { Outline } from './outline';
import { flowsDown, kindAt } from './schema';
import { among, without } from './tree';

/** What the receiving scope knows beside its tree. */
export interface Witness {
  /** Of the values that a single field holds, those that were written beside the fork or call, and not before it. */
  concurrent(path: Path, values: Atoms): Atoms;
  /** Of the values that it held at the start, those that an earlier reply to the same call has written anew. */
  rewritten?: ((path: Path, values: Atoms) => Atoms) | undefined;
  /** Of the field's values that are still to be merged into the tree, each that is `named`, and one other. */
  readonly unmerged?: ((path: Path, named: Atoms) => Atoms) | undefined;
}

/** Values that landed in a single field. */
export interface Write {
  readonly path: Path;
  readonly values: Atoms;
  /** The values that the field still holds of those that it had. */
  readonly beside: Atoms;
  readonly overwrites: boolean;
}

/** The new tree is the join of `kept` and `incoming`. */
export interface Landed {
  readonly kept: Atoms;
  readonly incoming: Atoms;
  /** Whether a field lost a value. */
  readonly drops: boolean;
  /** The markers among the changes, as a tree. */
  readonly lost: Atoms;
  readonly writes: readonly Write[];
}

/**
 * Applies changes to the current tree. `startTree` is what the caller held when the work started. Each field of
 * the changes is whole, whatever markers stand beside it: a reply is cut only between fields.
 */
export function land(
  currentTree: Atoms,
  changes: Changes<Atoms>,
  startTree: Atoms,
  witness: Witness,
): Landed {
  const current = new Cursor(currentTree);
  const added = new Cursor(changes.added);
  const replaced = new Cursor(changes.replaced);
  const start = new Cursor(startTree);
  const outline = new Outline();
  const { path } = outline;
  const incoming = outline.select();
  const lost = outline.select();
  const drops: Edit[] = [];
  const writes: Write[] = [];
  /** How many headers of the path `current` has entered. Most additions need no look at it, however large it is. */
  let entered = 0;

  function here(): Cursor {
    while (entered < path.length) current.seek(path[entered++]);
    return current;
  }

  function landField(): void {
    const marked = added.hasMarker();
    if (path.length > 0 && flowsDown(path[0])) {
      // A peer's loss in such a bag is also a loss of all that followed.
      if (!marked) return;
      for (const { tree } of [incoming, lost]) if (tree.at(-1) !== MARKER) tree.push(MARKER);
      return;
    }
    let body = added.body();
    const { drop, skip } = path.length === 0 ? NO_EFFECT : effectOn(body.filter(isValue));
    if (drop.length > 0) {
      drops.push({ start: here().start, end: current.end, atoms: without(current.body(), drop) });
    }
    if (marked) lost.add([MARKER]);
    if (marked && here().hasMarker()) body = without(body, [MARKER]);
    incoming.add(without(body, skip));
  }

  function effectOn(values: Atoms): Effect {
    if (values.length === 0) return NO_EFFECT;
    const kind = kindAt(path);
    const before = replaced.values();
    if (before.length === 0 && kind !== 'single') return NO_EFFECT;
    if (kind === 'contributor' && least(values) > least(before)) return { drop: NO_ATOMS, skip: values };
    let atStart = kind === 'single' ? start.values() : NO_ATOMS;
    NOT_IN_BROWSER: if (witness.rewritten) atStart = without(atStart, witness.rewritten(path, atStart));
    const known = before.concat(atStart);
    const held = here()
      .values()
      .concat(witness.unmerged?.(path, known.concat(values)) ?? NO_ATOMS);
    const removed = without(before, values);
    // Values that a field had, and kept beside new ones, were not written again.
    const grew = before.length > 0 && removed.length === 0 && values.length > before.length;
    const gone = held.length === 0 ? NO_ATOMS : without(before, held);
    if (kind === 'single' && grew)
      writes.push({ path: path.slice(), values: without(values, before), beside: held, overwrites: false });
    if (kind !== 'single' || grew)
      return neverEmpty(held, values, { drop: held.filter(among(removed)), skip: gone });

    const superseded = held.filter(among(known));
    const stale = without(superseded, witness.concurrent(path, superseded));
    // Each side lacks all of the other's values, and no write is known that says which came later.
    const crossed =
      stale.length === held.length && without(values, gone).length + without(held, removed).length === 0;
    const dropped = crossed ? NO_ATOMS : stale;
    writes.push({ path: path.slice(), values, beside: without(held, dropped), overwrites: true });
    return { drop: without(dropped, values), skip: NO_ATOMS };
  }

  for (;;) {
    if (!added.isBare) landField();
    const header = added.next;
    if (header === undefined) break;
    added.enter(header);
    replaced.seek(header);
    start.seek(header);
    outline.enter(header);
    entered = Math.min(entered, path.length - 1);
  }
  const kept = edited(currentTree, drops);
  return { kept, incoming: incoming.tree, drops: drops.length > 0, lost: lost.tree, writes };
}

/** The values that the field loses, and those of the changes that it does not gain. */
interface Effect {
  readonly drop: Atoms;
  readonly skip: Atoms;
}

const NO_EFFECT: Effect = { drop: NO_ATOMS, skip: NO_ATOMS };

/** Where each side would drop all of the other's values, all stay. */
function neverEmpty(held: Atoms, values: Atoms, effect: Effect): Effect {
  const left = without(held, effect.drop).length + without(values, effect.skip).length;
  return left === 0 ? NO_EFFECT : effect;
}
