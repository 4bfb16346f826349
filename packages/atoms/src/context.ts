import { ITEMS_BAG, NO_ATOMS, precedes, type Atoms } from './atom';
import { excerpt } from './byte-string';
import { decode } from './codec';
import { writeOut, type Draft } from './draft';
import { join } from './join';
import type { Ledger } from './ledger';
import { decodeMembers } from './member-list';
import { fromPacked } from './packed';
import { toTree } from './sort-tree';

const BRAND = Symbol.for('baggage-plane.atoms');

/** Values that follow a context in this process, by name. */
export type Locals = ReadonlyMap<string, unknown>;

/** A context as it last went out within a limit, kept for the calls that follow. */
export interface Fitted<Form> {
  readonly maxBytes: number;
  readonly form: Form;
  /** What to report, if it lacks anything. */
  readonly loss: string | undefined;
}

/**
 * An immutable context. It keeps the form that it arrived in, and works out the others when they are needed.
 * Copies of the package read each other's contexts, so a field keeps its name and meaning.
 */
export class Context {
  /** `members`, or its draft. */
  list: string | Draft;
  /** All that is not in `members`. One of `atoms`, `bytes`, `text` and `sides` is always there. */
  atoms: Atoms | undefined = undefined;
  /** `atoms` as a tree, which is the same list unless it came unsorted. */
  tree: Atoms | undefined = undefined;
  /** `atoms`, serialized. */
  bytes: string | undefined = undefined;
  /** The whole context as a legal header value, which ends in `members`. */
  text: string | undefined = undefined;
  /** Two contexts with `members` that this one is the join of, until its atoms are needed. */
  sides: readonly [Context, Context] | undefined = undefined;
  /** This context with `members` decoded. */
  whole: Context | undefined = undefined;
  /** Its header, where that is not `text`, and what is left of it after a trim. Few contexts have either. */
  declare fittedText?: Fitted<string>;
  declare fittedAtoms?: Fitted<Context>;
  locals: Locals | undefined;
  ledger: Ledger | undefined;

  /** It takes over from `source` what is never serialized. */
  constructor(members: string | Draft, source?: Context) {
    this.list = members;
    this.locals = source?.locals;
    this.ledger = source?.ledger;
  }

  /** Items that are held as header text, in a member list. If there are any, `atoms` has none. */
  get members(): string {
    NOT_IN_BROWSER: if (typeof this.list !== 'string') this.list = writeOut(this.list);
    return this.list;
  }

  get [BRAND](): true {
    return true;
  }
}

export const EMPTY = withTree(new Context(''), NO_ATOMS);

export function isContext(value: unknown): value is Context {
  return value instanceof Context || (typeof value === 'object' && value !== null && BRAND in value);
}

export function isEmpty(context: Context): boolean {
  return context.atoms?.length === 0 && context.list === '';
}

/** Whether all of its items, if it has any, are in `members`. */
export function holdsText(context: Context): boolean {
  return context.list !== '' || !atomsOf(context).includes(ITEMS_BAG);
}

/** The atoms, without the items that are in `members`. */
export function atomsOf(context: Context): Atoms {
  if (context.atoms !== undefined) return context.atoms;
  if (context.bytes !== undefined) return (context.atoms = decode(context.bytes));
  if (context.sides !== undefined) {
    const [left, right] = context.sides;
    context.sides = undefined;
    return (context.atoms = context.tree = join(treeOf(wholeOf(left)), treeOf(wholeOf(right))));
  }
  const packed = packedOf(context, context.text as string);
  return (context.atoms = packed === '' ? NO_ATOMS : fromPacked(packed));
}

/** The tree, without the items that are in `members`. */
export function treeOf(context: Context): Atoms {
  return (context.tree ??= toTree(atomsOf(context)));
}

/** Whether a join would put all of these atoms after any items. */
export function followItems(bags: Atoms): boolean {
  return bags.length === 0 || precedes(ITEMS_BAG, bags[0]);
}

/** The same context with all of it in atoms. */
export function wholeOf(context: Context): Context {
  if (context.members === '') return context;
  if (context.whole === undefined) {
    const bags = atomsOf(context);
    const whole = new Context('', context);
    const items = decodeMembers(context.members);
    whole.atoms = followItems(bags) ? items.concat(bags) : join(items, bags);
    if (treeOf(context) === bags) whole.tree = whole.atoms;
    context.whole = whole;
  }
  return context.whole;
}

/** The context with other atoms beside its `members`. */
export function withAtoms(context: Context, atoms: Atoms): Context {
  const changed = new Context(context.list, context);
  changed.atoms = atoms;
  return changed;
}

export function withTree(context: Context, tree: Atoms): Context {
  if (tree === context.tree) return context;
  const changed = withAtoms(context, tree);
  changed.tree = tree;
  return changed;
}

/** The context, which must have no items among its atoms, with other members. */
export function withMembers(context: Context, members: string | Draft): Context {
  const changed = new Context(members, context);
  changed.atoms = members === '' ? atomsOf(context) : context.atoms;
  changed.tree = context.tree;
  if (context.text !== undefined && typeof members === 'string') {
    changed.text = toList(packedOf(context, context.text), members);
  }
  return changed;
}

export function withLocals(context: Context, locals: Locals | undefined): Context {
  return Object.assign(new Context(context.list), context, { whole: undefined, locals });
}

export function toList(packed: string, members: string): string {
  return packed === '' ? members : members === '' ? packed : `${packed},${members}`;
}

function packedOf({ members }: Context, text: string): string {
  return members === '' ? text : excerpt(text, 0, Math.max(0, text.length - members.length - 1));
}
