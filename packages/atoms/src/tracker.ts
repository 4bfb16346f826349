import { tick, type Changes, type Since, type Start, type Tracker } from '../../api/src/internal';
import { append, ITEMS_BAG, NO_ATOMS, type Atoms, type Path } from './atom';
import { EMPTY, treeOf, wholeOf, withTree, type Context } from './context';
import { Cursor } from './cursor';
import { diff } from './diff';
import { join } from './join';
import { land, type Witness } from './land';
import { joinLedgers } from './ledger';
import { Outline } from './outline';
import { kindAt } from './schema';
import { toTree } from './sort-tree';

/** One write of a value: when it was made in a scope, or landed there. */
interface Stamp {
  readonly time: number;
  /** The start of the fork or call that brought it, or 0. */
  readonly by: number;
}

interface Written {
  readonly path: Path;
  /** By value: its writes that nothing has superseded, the latest last. */
  readonly stamps: ReadonlyMap<string, readonly Stamp[]>;
}

/** A long-lived scope forgets the earliest. They then rejoin by their values alone. */
const MAX_FIELDS = 4096;

/** Only the latest writes of one value decide whether it stays, however many forks wrote it. */
const MAX_STAMPS = 4;

function after(stamps: readonly Stamp[] = [], { time, own }: Since): Stamp[] {
  return stamps.filter((stamp) => stamp.time > time && stamp.by !== time && own?.includes(stamp.by) !== true);
}

const keyFor = (path: Path): string => path.join('\u0100');

/**
 * Contexts hold values and not writes, so they cannot tell a value that stayed from one that was overwritten and
 * written again, nor a marker that came with a reply from the one that the request had in the same place.
 */
export class ScopeTracker implements Tracker<Context> {
  private lost = NO_ATOMS;
  private written: Map<string, Written> | undefined = undefined;

  /** Notes that the scope's own code has put `value` in place of all that a single field held. */
  wrote(path: Path, value: string): void {
    this.stamp(path, new Map<string, Stamp[]>().set(value, [{ time: tick(), by: 0 }]));
  }

  /** Like `wrote`, for each single field that differs between two contents of `path`. */
  wroteUnder(path: Path, before: Atoms, after: Atoms): void {
    const old = new Cursor(before);
    const next = new Cursor(after);
    const outline = new Outline();
    append(outline.path, path);
    for (;;) {
      const isWritten = !next.isBare && !next.hasBodyOf(old) && kindAt(outline.path) === 'single';
      if (isWritten) for (const value of next.values()) this.wrote(outline.path.slice(), value);
      const header = next.next;
      if (header === undefined) return;
      next.enter(header);
      old.seek(header);
      outline.enter(header);
    }
  }

  changes(base: Context, final: Context, since?: Since): Changes<Context> {
    const written = base === EMPTY ? NO_ATOMS : this.writtenTree(since);
    return diffContexts(base, final, this.lost, written);
  }

  land(
    current: Context,
    changes: Changes<Context>,
    start?: Start<Context>,
    own?: readonly number[],
  ): Context {
    const added = treeOf(changes.added);
    // Items that the changes leave alone stay header text.
    const open = added.includes(ITEMS_BAG) ? wholeOf : (context: Context): Context => context;
    const target = open(current);
    const { tree, lost } = land(
      treeOf(target),
      { added, replaced: treeOf(changes.replaced) },
      start === undefined ? NO_ATOMS : treeOf(open(start.context)),
      this.witness(start, own),
    );
    this.lost = join(this.lost, lost);
    if (tree === target.tree) return current;
    const landed = withTree(target, tree);
    landed.ledger = joinLedgers(current.ledger, changes.added.ledger, tree);
    return landed;
  }

  copy(): ScopeTracker {
    const copy = new ScopeTracker();
    copy.lost = this.lost;
    copy.written = this.written && new Map(this.written);
    return copy;
  }

  private witness(start: Start<Context> | undefined, own: readonly number[] | undefined): Witness {
    const stampsAt = (path: Path): Written['stamps'] | undefined => this.written?.get(keyFor(path))?.stamps;
    const since = { time: start?.time ?? Infinity, own };
    return {
      concurrent(path, values) {
        const stamps = values.length === 0 ? undefined : stampsAt(path);
        if (stamps === undefined) return NO_ATOMS;
        return values.filter((value) => after(stamps.get(value), since).length > 0);
      },
      landed: (path, written, beside, overwrites) => {
        const earlier = beside.length === 0 ? undefined : stampsAt(path);
        const stamps = new Map<string, readonly Stamp[]>();
        for (const value of beside) {
          const writes = earlier?.get(value);
          if (writes !== undefined) stamps.set(value, overwrites && start ? after(writes, since) : writes);
        }
        const stamp = { time: tick(), by: start?.time ?? 0 };
        for (const value of written)
          stamps.set(value, [...(stamps.get(value) ?? []).slice(1 - MAX_STAMPS), stamp]);
        this.stamp(path.slice(), stamps);
      },
    };
  }

  private stamp(path: Path, stamps: Written['stamps']): void {
    const written = (this.written ??= new Map<string, Written>());
    written.set(keyFor(path), { path, stamps });
    if (written.size > MAX_FIELDS) this.written = new Map([...written].slice(MAX_FIELDS / 2));
  }

  private writtenTree(since: Since | undefined): Atoms {
    const atoms: string[] = [];
    for (const { path, stamps } of this.written?.values() ?? []) {
      append(atoms, path);
      for (const [value, writes] of stamps)
        if (since === undefined || after(writes, since).length > 0) atoms.push(value);
    }
    return toTree(atoms);
  }
}

/** Items that no side has changed stay header text. */
export function diffContexts(
  base: Context,
  final: Context,
  lost = NO_ATOMS,
  written = NO_ATOMS,
): Changes<Context> {
  if (base === final && lost.length + written.length === 0) return { added: EMPTY, replaced: EMPTY };
  const asText = base.members === final.members && !written.includes(ITEMS_BAG);
  const [before, after] = asText ? [base, final] : [wholeOf(base), wholeOf(final)];
  const changes = diff(treeOf(before), treeOf(after), lost, written);
  if (changes.added.length === 0) return { added: EMPTY, replaced: EMPTY };
  const added = withTree(EMPTY, changes.added);
  // With the claims, the next fork raises the same contributor instead of adding one.
  added.ledger = final.ledger;
  return { added, replaced: withTree(EMPTY, changes.replaced) };
}
