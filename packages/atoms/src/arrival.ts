import type { Changes, Since } from '../../api/src/internal';
import { NO_ATOMS, type Atoms } from './atom';
import { holdsText, treeOf, wholeOf, withTree, type Context } from './context';
import { withAdditions } from './edit';
import { join } from './join';
import { land, type Landed, type Witness } from './land';
import { joinLedgers, type Ledger } from './ledger';
import { keysIn, narrowed, widened } from './narrow';
import { broughtBy, type WriteLog } from './write-log';

/** Changes on their way into a scope. */
export interface Arrival extends Changes<Atoms> {
  /** With the claims to the contributors in `added`. */
  readonly ledger: Ledger | undefined;
  readonly hasItems: boolean;
  /** What the scope held when the work started, and when that was. */
  readonly start: Context;
  readonly since: Since | undefined;
  readonly log: WriteLog | undefined;
}

/** The scope's next context, and what its tracker must note. */
export interface Outcome {
  readonly context: Context;
  readonly landed: Landed;
}

/** What the changes make of a tree. Nothing is noted yet, so a fast path may still give up. */
export function attempt(tree: Atoms, arrival: Arrival, unmerged?: Witness['unmerged']): Landed {
  const { log, since } = arrival;
  const witness: Witness = {
    concurrent: (path, values) => (log && since ? log.among(path, values, since) : NO_ATOMS),
    unmerged,
  };
  NOT_IN_BROWSER: if (log && since) witness.rewritten = (path, values) => broughtBy(log, path, values, since);
  return land(tree, arrival, startTree(arrival), witness);
}

function startTree({ start, added, hasItems }: Arrival): Atoms {
  NOT_IN_BROWSER: if (hasItems && start.list !== '') {
    const keys = keysIn(added);
    if (keys !== undefined) return narrowed(start, keys);
  }
  return treeOf(hasItems ? wholeOf(start) : start);
}

/** The plain path, which `landInText` and a gathering must equal. */
export function landInTree(current: Context, arrival: Arrival): Outcome {
  const target = arrival.hasItems ? wholeOf(current) : current;
  const landed = attempt(treeOf(target), arrival);
  const tree = withAdditions(landed.kept, landed.incoming);
  if (tree === target.tree) return { context: current, landed };
  const context = withTree(target, tree);
  context.ledger = joinLedgers(current.ledger, arrival.ledger, tree);
  return { context, landed };
}

/** For changes to a few items, which all stay header text. */
export function landInText(current: Context, arrival: Arrival): Outcome | undefined {
  const keys = arrival.hasItems && holdsText(current) ? keysIn(arrival.added) : undefined;
  if (keys === undefined) return undefined;
  const landed = attempt(narrowed(current, keys), arrival);
  const tree = join(landed.kept, landed.incoming);
  const context = widened(current, tree);
  if (context === undefined) return undefined;
  context.ledger = joinLedgers(current.ledger, arrival.ledger, tree);
  return { context, landed };
}
