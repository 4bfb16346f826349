import type { CompleteProvider } from '../../api/src/internal';
import { atomsProvider } from '../../atoms/src';
import {
  atomsOf,
  cleared,
  contentAt,
  fromUnsigned,
  indexHeader,
  isHeader,
  ITEM_VALUES,
  ITEMS_BAG,
  keyHeader,
  rewrite,
  rewriteChildren,
  toByteString,
  toUnsigned,
  toUtf8,
  TRACER_BAG,
  treeOf,
  unsignedSize,
  VALUE_PREFIX,
  valuesOf,
  wholeOf,
  withTree,
  withValues,
  type Atoms,
  type Context,
  type Path,
} from '../../atoms/src/internal';

// What the tracer needs of a context. Its binary carriers hold atoms whichever provider is configured, so these
// take a context as `readable` and `changeIn` give it.

export { EMPTY, itemEntries, type Context } from '../../atoms/src/internal';

const provider = atomsProvider as unknown as CompleteProvider<Context>;
export const readAtoms = (bytes: Uint8Array): Context => provider.deserialize(bytes);
export const writeAtoms = (context: Context): Uint8Array => provider.serialize(context);

/**
 * Field 0 of root bag 1 is a set of these, laid out in docs/tracing.md. A span is one atom, so a join keeps each
 * parent whole. The atom is built here and not by `t.struct`, which would take each id through a bigint.
 */
export interface StoredSpan {
  /** The trace id and the span id, with one character for each byte. */
  readonly ids: string;
  readonly flags: number;
  readonly traceState: string;
}

const SPANS = [TRACER_BAG, indexHeader(1, 0)];
const FLAGS_AT = 25;

function toAtom({ ids, flags, traceState }: StoredSpan): string {
  return VALUE_PREFIX + ids + toUnsigned(flags) + toUnsigned(traceState.length) + traceState;
}

function fromAtom(atom: string): StoredSpan | undefined {
  if (atom.length < FLAGS_AT + 2) return undefined;
  const lengthAt = FLAGS_AT + unsignedSize(atom, FLAGS_AT);
  const stateAt = lengthAt + unsignedSize(atom, lengthAt);
  const flags = fromUnsigned(atom.slice(FLAGS_AT, lengthAt));
  const length = fromUnsigned(atom.slice(lengthAt, stateAt));
  if (typeof flags !== 'number' || typeof length !== 'number' || stateAt + length > atom.length) {
    return undefined;
  }
  return { ids: atom.slice(1, FLAGS_AT), flags, traceState: atom.slice(stateAt, stateAt + length) };
}

/** `undefined` stands for one that is damaged. */
export function storedSpans(context: Context): (StoredSpan | undefined)[] {
  return valuesOf(contentAt(treeOf(context), SPANS)).map(fromAtom);
}

/** The context with this span, or none, in place of those in bag 1. */
export function withStoredSpan(context: Context, span: StoredSpan | undefined): Context {
  const atoms = span === undefined ? [] : [toAtom(span)];
  return rewritten(context, SPANS, (content) => withValues(content, atoms));
}

/** The context without the values of these items. Their properties stay. */
export function withoutValues(context: Context, keys: readonly string[]): Context {
  const headers = new Set(keys.map((key) => keyHeader(2, toUtf8(key))));
  return rewritten(wholeOf(context), ITEM_VALUES, (items) =>
    rewriteChildren(items, [], (header, item) => (headers.has(header) ? cleared(item) : item)),
  );
}

/** All but the items, serialized. */
export function writeBags(context: Context): Uint8Array {
  const bags = rewrite(treeOf(context), [ITEMS_BAG], cleared);
  return writeAtoms(withTree(provider.newInstance(), bags));
}

/** The context with just these items. In one pass: setting them one by one would be quadratic. */
export function withRawItems(context: Context, items: { key: Uint8Array; value: Uint8Array }[]): Context {
  const toText = (bytes: Uint8Array): string => (bytes.length === 0 ? '' : toByteString(bytes));
  const values = new Map(
    items.map(({ key, value }) => [keyHeader(2, toText(key)), VALUE_PREFIX + toText(value)]),
  );
  const atoms = [...values].sort(([left], [right]) => (left < right ? -1 : 1)).flat();
  return rewritten(context, ITEM_VALUES, () => atoms);
}

/** Whether it has no item and no bag. What is left of damaged input alone counts as nothing. */
export function isBare(context: Context): boolean {
  return context.members === '' && !atomsOf(context).some(isHeader);
}

function rewritten(context: Context, path: Path, change: (content: Atoms) => Atoms): Context {
  return withTree(context, rewrite(treeOf(context), path, change));
}
