import type { Changes } from '../../api/src/internal';
import { Alike, passable } from './alike';
import { isValue, MARKER, NO_ATOMS, type Atoms } from './atom';
import { Cursor, earlier } from './cursor';
import { signedSize } from './ordered-varint';
import { Outline } from './outline';
import { flowsDown, kindAt } from './schema';
import { without } from './tree';

const isNotMarker = (atom: string): boolean => atom !== MARKER;
const MARKED = [MARKER];

/**
 * The fields of `final` that differ from the base, with each new marker; and the base's values in those that go
 * whole. `lostTree` holds the markers that came with replies, and `writtenTree` the values known to be written since.
 * `delivered` says that the receiver has been sent the base as changes, as in the head of a streamed response.
 */
export function diff(
  baseTree: Atoms,
  finalTree: Atoms,
  lostTree = NO_ATOMS,
  writtenTree = NO_ATOMS,
  delivered = false,
): Changes<Atoms> {
  const base = new Cursor(baseTree);
  const final = new Cursor(finalTree);
  const lost = new Cursor(lostTree);
  const written = new Cursor(writtenTree);
  const outline = new Outline();
  const { path } = outline;
  const added = outline.select();
  const replaced = outline.select();
  /** The context itself was cut at or before this field, so a value may be missing that nobody removed. */
  let cut = false;

  function compare(): void {
    const cutHere = lost.isBare && final.hasNewMarker(base);
    const marked = cutHere || !lost.isBare;
    cut ||= cutHere;
    if (path.length > 0 && flowsDown(path[0])) {
      // A loss in such a bag is also a loss of all that followed.
      if (marked && added.tree.at(-1) !== MARKER) added.tree.push(MARKER);
      return;
    }
    const held = final.body().filter(isNotMarker);
    if (held.length > 0) compareValues(held, base.body().filter(isNotMarker), cutHere);
    if (marked) added.add(MARKED);
  }

  function compareValues(all: Atoms, before: Atoms, cutHere: boolean): void {
    NOT_IN_BROWSER: if (before.length === 0 && all.length === 1) return added.add(all);
    const kind = path.length === 0 ? 'other' : kindAt(path);
    let held = all;
    NOT_IN_BROWSER: if (kind === 'min' || kind === 'max')
      held = without(all, beaten(without(all, before), kind));
    if (before.length === 0) return added.add(held);
    const gained = without(held, before);
    const hasLost = without(before, held).length > 0;
    if (kind === 'single') {
      const stayed = without(held, gained);
      const unwritten = without(stayed, written.body());
      // With nothing replaced, the receiver knows that a value which it held too was written anew.
      if (!hasLost && unwritten.length < stayed.length) return added.add(held);
      if (gained.length === 0 && (cutHere || !hasLost)) return;
      // Sent again, a value that merely stayed would pass for a new write.
      NOT_IN_BROWSER: if (delivered && hasLost && gained.length > 0) {
        added.add(without(held, unwritten));
        return replaced.add(without(before, unwritten).filter(isValue));
      }
    } else if (kind === 'contributor' && least(held) >= least(before)) return;
    else if (!hasLost || cut || path.length === 0) return added.add(gained);
    added.add(held);
    replaced.add(before.filter(isValue));
  }

  for (let alike: Alike | undefined; ;) {
    if (!lost.isBare || (!final.isBare && (!written.isBare || !final.hasBodyOf(base)))) compare();
    NOT_IN_BROWSER: {
      const passed = passable(
        final,
        (alike ??= new Alike(final, base)).count(),
        earlier(lost.next, written.next),
      );
      final.end += passed;
      base.end += passed;
    }
    const header = earlier(final.next, lost.next);
    if (header === undefined) return { added: added.tree, replaced: replaced.tree };
    base.seek(header);
    final.enter(header);
    lost.enter(header);
    written.seek(header);
    outline.enter(header);
  }
}

/** Each concurrent add leaves a value. All but the best of them would only make a reply grow. */
function beaten(values: Atoms, kind: 'min' | 'max'): Atoms {
  const sorted = values.filter((atom) => isValue(atom) && signedSize(atom, 1) === atom.length - 1).sort();
  return kind === 'min' ? sorted.slice(1) : sorted.slice(0, -1);
}

/** A counter's totals are stored reversed, so this is the largest. */
export function least(atoms: Atoms): string {
  return atoms.reduce((first, atom) => (atom < first ? atom : first));
}
