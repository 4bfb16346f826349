import type { BaggageContext } from '../../api/src';
import { describe, report } from '../../api/src/internal';
import {
  bodyEnd,
  childrenOf,
  EMPTY,
  indexHeader,
  indexOf,
  isValue,
  ITEM_PROPERTIES,
  ITEM_VALUES,
  ITEMS_BAG,
  keyHeader,
  keyOf,
  MARKER,
  fromUtf8,
  toUtf8,
  TRACER_BAG,
  treeOf,
  wholeOf,
  withTree,
  type Atoms,
} from '../../atoms/src/internal';
import { changeIn } from './access';

/** An accept list in the terms of atoms: keys as UTF-8, and bags as their root headers. */
export interface Listed {
  readonly keys: ReadonlySet<string>;
  readonly prefixes: readonly string[];
  readonly roots: ReadonlySet<string>;
  /** Nothing listed lies after this root. */
  readonly lastRoot: string;
}

export function toListed(
  keys: Iterable<string>,
  prefixes: readonly string[],
  bags: readonly (number | string)[],
): Listed {
  const roots = bags.map((bag) =>
    typeof bag === 'string' ? keyHeader(0, toUtf8(bag)) : indexHeader(0, bag),
  );
  return {
    keys: new Set([...keys].map(toUtf8)),
    prefixes: prefixes.map(toUtf8),
    roots: new Set(roots),
    lastRoot: roots.toSorted().at(-1) ?? ITEMS_BAG,
  };
}

export function listsSpans(listed: Listed): boolean {
  return listed.roots.has(TRACER_BAG);
}

/** The listed parts of a context that has just arrived: the same context, if that is all of it. */
export function onlyListed(listed: Listed, arrived: BaggageContext): BaggageContext {
  return changeIn(arrived, (context) => {
    // As a tree, each bag and item stands once, however it was ordered, repeated or packed.
    const selection = new Selection(listed, treeOf(wholeOf(context)));
    if (selection.refused === 0) return context;
    report(
      'refused',
      `Refused ${selection.refused} part(s) of a request's baggage that baggage.accept does not list; the first is ${selection.first}`,
    );
    return withTree(EMPTY, selection.kept);
  });
}

/** The listed parts of a tree. It copies what it knows to be listed, so anything unforeseen stays out. */
class Selection {
  readonly kept: string[] = [];
  refused = 0;
  first = '';

  constructor(
    private readonly listed: Listed,
    tree: Atoms,
  ) {
    this.takeBody(tree, false);
    for (const [root, content] of childrenOf(tree)) {
      if (listed.roots.has(root)) {
        this.kept.push(root);
        for (const atom of content) this.kept.push(atom);
      } else if (root === ITEMS_BAG) this.under(root, () => this.takeItems(content));
      else this.refuse(nameOfBag(root), root < listed.lastRoot ? content : []);
    }
  }

  private takeItems(bag: Atoms): void {
    this.takeBody(bag, false);
    for (const [field, entries] of childrenOf(bag)) {
      if (field === ITEM_VALUES[1] || field === ITEM_PROPERTIES[1]) {
        this.under(field, () => this.takeEntries(entries));
      } else this.refuse('an unknown field of bag 0', entries);
    }
  }

  private takeEntries(entries: Atoms): void {
    const { keys, prefixes } = this.listed;
    this.takeBody(entries, false);
    for (const [header, content] of childrenOf(entries)) {
      const key = keyOf(header, 2);
      if (key === undefined) this.refuse('an unknown field of bag 0', content);
      else if (keys.has(key) || prefixes.some((prefix) => key.startsWith(prefix))) {
        this.under(header, () => {
          this.takeBody(content, true);
          const nested = content.slice(bodyEnd(content));
          if (nested.length > 0) this.refuse('a field under an item', nested);
        });
      } else this.refuse(this.refused === 0 ? `item ${describe(fromUtf8(key))}` : '', content);
    }
  }

  private takeBody(content: Atoms, holdsValues: boolean): void {
    for (let at = 0, end = bodyEnd(content); at < end; at++) {
      const atom = content[at];
      if (atom === MARKER || (holdsValues && isValue(atom))) this.kept.push(atom);
      else this.refuse('an atom outside any field', []);
    }
  }

  /** The header stays only if `take` keeps something under it. */
  private under(header: string, take: () => void): void {
    const length = this.kept.push(header);
    take();
    if (this.kept.length === length) this.kept.pop();
  }

  /** A marker in `content` stays, since it says that listed parts after it may be incomplete. */
  private refuse(name: string, content: Atoms): void {
    if (this.refused++ === 0) this.first = name;
    if (content.includes(MARKER) && this.kept.at(-1) !== MARKER) this.kept.push(MARKER);
  }
}

function nameOfBag(root: string): string {
  const name = keyOf(root, 0);
  return `bag ${name === undefined ? (indexOf(root, 0) ?? 'of an unknown kind') : describe(fromUtf8(name))}`;
}
