import type { Changes, Since, Start, Tracker } from '../../api/src/internal';
import { landInText, landInTree, type Arrival, type Outcome } from './arrival';
import { append, ITEMS_BAG, NO_ATOMS, type Atoms, type Path } from './atom';
import { EMPTY, treeOf, wholeOf, withTree, type Context } from './context';
import { Cursor } from './cursor';
import { diff } from './diff';
import { gather, type Gathering } from './gathering';
import { join } from './join';
import { keysToCompare, narrowed } from './narrow';
import { Outline } from './outline';
import { kindAt } from './schema';
import { WriteLog } from './write-log';

/** Copying fewer atoms than this costs less than putting it off. */
const GATHER_FROM = 64;

/**
 * Contexts hold values and not writes, so they cannot tell a value that stayed from one that was overwritten and
 * written again, nor a marker that came with a reply from the one that the request had in the same place.
 */
export class ScopeTracker implements Tracker<Context> {
  private lost = NO_ATOMS;
  private log: WriteLog | undefined = undefined;
  private gathering: Gathering | undefined = undefined;

  constructor(private readonly gatherFrom = GATHER_FROM) {}

  /** Notes that the scope's own code has put `value` in place of all that a single field held. */
  wrote(path: Path, value: string): void {
    (this.log ??= new WriteLog()).wrote(path, value);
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
    const written = base === EMPTY ? undefined : this.log?.tree(since);
    return diffContexts(base, final, this.lost, written, since !== undefined);
  }

  land(
    current: Context,
    changes: Changes<Context>,
    start?: Start<Context>,
    own?: readonly number[],
  ): Context {
    const added = treeOf(changes.added);
    const arrival: Arrival = {
      added,
      replaced: treeOf(changes.replaced),
      ledger: changes.added.ledger,
      hasItems: added.includes(ITEMS_BAG),
      start: start?.context ?? EMPTY,
      since: start && { time: start.time, own },
      log: this.log,
    };
    let outcome: Outcome | undefined;
    NOT_IN_BROWSER: {
      const gathered = gather(current, arrival, this.gathering, this.gatherFrom);
      this.gathering = gathered?.gathering;
      outcome = gathered ?? landInText(current, arrival);
    }
    const { context, landed } = outcome ?? landInTree(current, arrival);
    this.lost = join(this.lost, landed.lost);
    for (const write of landed.writes) {
      (this.log ??= new WriteLog()).landed(write, arrival.since, this.gathering !== undefined);
    }
    return context;
  }

  copy(): ScopeTracker {
    const copy = new ScopeTracker(this.gatherFrom);
    copy.lost = this.lost;
    copy.log = this.log?.copy();
    return copy;
  }
}

/** Items that were neither changed nor written stay header text. */
export function diffContexts(
  base: Context,
  final: Context,
  lost = NO_ATOMS,
  written = NO_ATOMS,
  delivered = false,
): Changes<Context> {
  if (base === final && lost.length + written.length === 0) return { added: EMPTY, replaced: EMPTY };
  let changes: Changes<Atoms> | undefined;
  NOT_IN_BROWSER: {
    const keys = keysToCompare(base, final, written);
    changes = keys && diff(narrowed(base, keys), narrowed(final, keys), lost, written, delivered);
  }
  changes ??= diff(treeOf(wholeOf(base)), treeOf(wholeOf(final)), lost, written, delivered);
  if (changes.added.length === 0) return { added: EMPTY, replaced: EMPTY };
  const added = withTree(EMPTY, changes.added);
  // With the claims, the next fork raises the same contributor instead of adding one.
  added.ledger = final.ledger;
  return { added, replaced: withTree(EMPTY, changes.replaced) };
}
