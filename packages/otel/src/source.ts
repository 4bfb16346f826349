import type { Baggage as Entries } from '@opentelemetry/api';
import type { BaggageContext } from '../../api/src';
import { rootOf, state, toContext, type Slot } from '../../api/src/internal';
import { besideItems } from '../../bags/src/item-table';

// With the stock propagator, typed bags are the entry `_bp`, and so go wherever the entries are put. Ours never show
// that entry. In its place, entries remember what they were read from.

/** Copies of the package read each other's, so a field keeps its name and meaning. */
export interface Source {
  readonly context: BaggageContext;
  /** The scope of the request. */
  readonly root: Slot;
}

const SOURCE = Symbol.for('baggage-plane.entries-source');

type Deriving = (this: Entries, ...args: unknown[]) => Entries;

/** `clear` is not among them: it would drop `_bp` too. */
const DERIVING: PropertyDescriptorMap = {};
for (const name of ['setEntry', 'removeEntry', 'removeEntries']) {
  const value: Deriving = function (...args) {
    const derived = (Object.getPrototypeOf(this) as Record<string, Deriving>)[name].apply(this, args);
    return withSource(derived, sourceOf(this) as Source);
  };
  DERIVING[name] = { value, writable: true, configurable: true };
}

/** The entries stay of OpenTelemetry's own class, and equal to any others with the same content. */
export function withSource(entries: Entries, source: Source): Entries {
  return Object.defineProperty(Object.defineProperties(entries, DERIVING), SOURCE, { value: source });
}

export function sourceOf(entries: Entries): Source | undefined {
  return (entries as { [SOURCE]?: Source })[SOURCE];
}

/** The typed bags that came with these entries. */
export function bagsWith(entries: Entries): BaggageContext {
  return besideItems(toContext(sourceOf(entries)?.context));
}

/** Whether the entries were read in another request, and come with typed data that this scope lacks. */
export function bringsBags(entries: Entries, scope: Slot): boolean {
  const source = sourceOf(entries);
  if (source === undefined || source.root === rootOf(scope)) return false;
  const { provider } = state;
  const brought = bagsWith(entries);
  if (provider.isEmpty(brought)) return false;
  const own = besideItems(toContext(scope.context));
  return provider.toText(provider.join(own, brought), Infinity) !== provider.toText(own, Infinity);
}
