import { tick, type Since } from '../../api/src/internal';
import { attempt, type Arrival, type Outcome } from './arrival';
import { keyForPath, NO_ATOMS, type Atoms, type Path } from './atom';
import { Context, treeOf, wholeOf } from './context';
import { Cursor } from './cursor';
import { withAdditions } from './edit';
import { joinAll } from './join';
import { withClaims } from './ledger';
import { Outline } from './outline';
import { among } from './tree';

/** A scope that nobody reads must not hold every addition for ever. */
const MAX_ADDITIONS = 65_536;

/**
 * Additions that have landed one after another with no read between, as those of a fan-out do. Joining each at once
 * would copy the context each time. They are merged pairwise when one of the contexts that they made is read.
 */
export class Gathering {
  /** The context that holds them all. */
  private latest: Context;
  private isRead = false;
  private readonly began = tick();
  private readonly additions: Atoms[] = [];
  private readonly starts = new Set<number>();
  /** The values of the first `indexed` additions, by field. */
  private readonly fields = new Map<string, Set<string>>();
  private indexed = 0;

  constructor(readonly settled: Context) {
    this.latest = settled;
  }

  /** A read ends it, or each of many reads would merge all the additions again. */
  goesOnFrom(context: Context): boolean {
    return context === this.latest && !this.isRead && this.additions.length < MAX_ADDITIONS;
  }

  /** `latest` with what an arrival adds to it. */
  add(tree: Atoms, { ledger, since }: Arrival): Context {
    const count = this.additions.push(tree);
    if (since !== undefined) this.starts.add(since.time);
    const context = withTreeOnDemand(this.latest, () => {
      this.isRead = true;
      return withAdditions(treeOf(this.settled), joinAll(this.additions, 0, count));
    });
    context.ledger = withClaims(this.latest.ledger, ledger, tree);
    return (this.latest = context);
  }

  /** Whether work that started then knows of none of the additions, and so supersedes none of their writes. */
  isUnknownTo({ time, own }: Since): boolean {
    return time < this.began && own === undefined && !this.starts.has(time);
  }

  /** Of the values that a field has gained, each that is `named`, and one other. */
  sample(path: Path, named: Atoms): Atoms {
    while (this.indexed < this.additions.length) this.index(this.additions[this.indexed++]);
    const values = this.fields.get(keyForPath(path));
    if (values === undefined) return NO_ATOMS;
    const sample = named.filter((value) => values.has(value));
    const isNamed = among(named);
    for (const value of values) if (!isNamed(value)) return [...sample, value];
    return sample;
  }

  private index(tree: Atoms): void {
    const cursor = new Cursor(tree);
    const outline = new Outline();
    for (let header; (header = cursor.next) !== undefined;) {
      cursor.enter(header);
      outline.enter(header);
      if (cursor.isBare) continue;
      const key = keyForPath(outline.path);
      const values = this.fields.get(key) ?? new Set();
      for (const value of cursor.values()) values.add(value);
      this.fields.set(key, values);
    }
  }
}

/** Puts off the join of changes that take nothing from a context of at least `least` atoms. */
export function gather(
  current: Context,
  arrival: Arrival,
  earlier: Gathering | undefined,
  least: number,
): (Outcome & { gathering: Gathering }) | undefined {
  const { hasItems, since } = arrival;
  const goesOn = earlier !== undefined && earlier.goesOnFrom(current);
  if (goesOn ? hasItems && current.list !== '' : treeOf(current).length < least) return undefined;
  const gathering = goesOn ? earlier : new Gathering(hasItems ? wholeOf(current) : current);
  let isExact = true;
  const landed = attempt(treeOf(gathering.settled), arrival, (path, named) => {
    const sample = gathering.sample(path, named);
    isExact &&= sample.length === 0 || since === undefined || gathering.isUnknownTo(since);
    return sample;
  });
  if (!isExact || landed.drops || landed.lost.length > 0) return undefined;
  return {
    context: landed.incoming.length === 0 ? current : gathering.add(landed.incoming, arrival),
    landed,
    gathering,
  };
}

const MAKE = Symbol('baggage-plane.make-tree');

type OnDemand = Context & { [MAKE]: (() => Atoms) | undefined };

const ON_DEMAND: PropertyDescriptor = {
  configurable: true,
  enumerable: true,
  get(this: OnDemand): Atoms {
    const made = { value: this[MAKE]?.() as Atoms, writable: true };
    this[MAKE] = undefined;
    Object.defineProperties(this, { atoms: made, tree: made });
    return made.value;
  },
};

/**
 * Copies of the package read `atoms` and `tree` as fields, or copy them, so both are the context's own getters. It
 * skips the constructor: turning that one's fields into getters would take as long as all the rest of a fork.
 */
function withTreeOnDemand({ list, locals, ledger }: Context, make: () => Atoms): Context {
  const context = Object.create(Context.prototype) as OnDemand;
  Object.defineProperty(context, 'atoms', ON_DEMAND);
  Object.defineProperty(context, 'tree', ON_DEMAND);
  context.list = list;
  context.bytes = context.text = context.sides = context.whole = undefined;
  context.locals = locals;
  context.ledger = ledger;
  context[MAKE] = make;
  return context;
}
