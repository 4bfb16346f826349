import { MARKER, NO_ATOMS } from './atom';
import { atomsOf, Context, EMPTY, holdsText, isEmpty, treeOf, wholeOf, type Locals } from './context';
import { join } from './join';
import { joinLedgers } from './ledger';
import { MAX_LIST_LENGTH } from './member-list';
import { mergeMembers } from './merge-members';
import { rejoin } from './rejoin';

// Join, raised from atoms to contexts. Items that no side has changed stay header text.

export function joinContexts(left: Context, right: Context, base: Context = EMPTY): Context {
  if (left === right || addsNothing(right)) return left;
  if (addsNothing(left)) return right;
  NOT_IN_BROWSER: {
    const members = left.members === '' ? right.members : left.members;
    const stayText = members !== '' && holds(right, members) && holds(left, members) && holds(base, members);
    if (stayText) return joinBeside(members, left, right, base);
    if (isEmpty(base) && canWait(left, right)) return joinLater(left, right);
    const merged = isEmpty(base) ? undefined : rejoinMembers(left, right, base);
    if (merged !== undefined) return joinBeside(merged, left, right, base);
  }
  return joinBeside('', wholeOf(left), wholeOf(right), wholeOf(base));
}

/** The items of a rejoin as a member list, if all three have theirs so, and each is left with one value. */
function rejoinMembers(left: Context, right: Context, base: Context): string | undefined {
  if (left.members === '' || right.members === '' || !holdsText(base)) return undefined;
  // After a new marker, a side overwrites nothing.
  if (atomsOf(left).includes(MARKER) || atomsOf(right).includes(MARKER)) return undefined;
  const merged = mergeMembers(left.members, right.members, base.members);
  return merged?.conflicts.length === 0 && merged.members.length <= MAX_LIST_LENGTH
    ? merged.members
    : undefined;
}

/** Whether an item of the join can be read from the text of its sides, and nothing else needs its atoms now. */
function canWait(left: Context, right: Context): boolean {
  if (left.members === '' || right.members === '') return false;
  if (left.ledger !== undefined && right.ledger !== undefined && left.ledger !== right.ledger) return false;
  return treeOf(left) === left.atoms && treeOf(right) === right.atoms;
}

/** The result has no `members`, so it is never a side itself, and no chain of contexts is kept alive. */
function joinLater(left: Context, right: Context): Context {
  const joined = new Context('');
  joined.sides = [left, right];
  joined.locals = joinLocals(left.locals, right.locals);
  joined.ledger = left.ledger ?? right.ledger;
  return joined;
}

/** Joins the atoms, and puts them beside `members`. */
function joinBeside(members: string, left: Context, right: Context, base: Context): Context {
  const joined = new Context(members);
  if (atomsOf(left).length + atomsOf(right).length === 0) joined.atoms = joined.tree = NO_ATOMS;
  else if (isEmpty(base)) {
    joined.atoms = join(atomsOf(left), atomsOf(right));
    if (left.tree === left.atoms && right.tree === right.atoms) joined.tree = joined.atoms;
  } else {
    joined.atoms = joined.tree = rejoin(treeOf(left), treeOf(right), treeOf(base));
  }
  joined.locals = joinLocals(left.locals, right.locals);
  joined.ledger = joinLedgers(left.ledger, right.ledger, joined.atoms);
  return joined;
}

function addsNothing(context: Context): boolean {
  return isEmpty(context) && context.locals === undefined;
}

/** Whether the context has these members, or no items at all. */
function holds(context: Context, members: string): boolean {
  return context.members === '' ? holdsText(context) : context.members === members;
}

function joinLocals(left: Locals | undefined, right: Locals | undefined): Locals | undefined {
  if (left === undefined || right === undefined || left === right) return left ?? right;
  return new Map([...right, ...left]);
}
