import type { Changes } from '../../api/src/internal';
import { append, isValue, MARKER, NO_ATOMS, type Atoms, type Path } from './atom';
import { Cursor } from './cursor';
import { least } from './diff';
import { join } from './join';
import { Outline } from './outline';
import { flowsDown, kindAt } from './schema';
import { among, without } from './tree';

/** What the receiving scope knows of the writes to its single values, and is told of those that land. */
export interface Witness {
  /** Of the values that the field holds, those that were written beside the fork or call, and not before it. */
  concurrent(path: Path, values: Atoms): Atoms;
  /** `beside` are the values that the field still holds of those that it had. */
  landed(path: Path, written: Atoms, beside: Atoms, overwrites: boolean): void;
}

export interface Landed {
  readonly tree: Atoms;
  /** The markers among the changes, as a tree. */
  readonly lost: Atoms;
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
  const kept: string[] = [];
  let copied = 0;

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
      append(append(kept, currentTree, copied, current.start), without(current.body(), drop));
      copied = current.end;
    }
    if (marked) lost.add([MARKER]);
    if (marked && current.hasMarker()) body = without(body, [MARKER]);
    incoming.add(without(body, skip));
  }

  function effectOn(values: Atoms): Effect {
    if (values.length === 0) return NO_EFFECT;
    const kind = kindAt(path);
    const before = replaced.values();
    if (before.length === 0 && kind !== 'single') return NO_EFFECT;
    const held = current.values();
    if (kind === 'contributor' && least(values) > least(before)) return { drop: NO_ATOMS, skip: values };
    const removed = without(before, values);
    // Values that a field had, and kept beside new ones, were not written again.
    const grew = before.length > 0 && removed.length === 0 && values.length > before.length;
    const gone = held.length === 0 ? NO_ATOMS : without(before, held);
    if (kind === 'single' && grew) witness.landed(path, without(values, before), held, false);
    if (kind !== 'single' || grew) return neverEmpty(held, values, { drop: removed, skip: gone });

    const superseded = held.filter(among(before.concat(start.values())));
    const stale = without(superseded, witness.concurrent(path, superseded));
    // Each side lacks all of the other's values, and no write is known that says which came later.
    const crossed =
      stale.length === held.length && without(values, gone).length + without(held, removed).length === 0;
    const dropped = crossed ? NO_ATOMS : stale;
    witness.landed(path, values, without(held, dropped), true);
    return { drop: without(dropped, values), skip: NO_ATOMS };
  }

  for (;;) {
    if (!added.isBare) landField();
    const header = added.next;
    if (header === undefined) break;
    added.enter(header);
    current.seek(header);
    replaced.seek(header);
    start.seek(header);
    outline.enter(header);
  }
  const rest = copied === 0 ? currentTree : append(kept, currentTree, copied);
  return { tree: join(rest, incoming.tree), lost: lost.tree };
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
