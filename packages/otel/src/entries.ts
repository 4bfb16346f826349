import {
  baggageEntryMetadataFromString,
  propagation,
  type Baggage as Entries,
  type BaggageEntry,
} from '@opentelemetry/api';
import type { BaggageContext } from '../../api/src';
import { contextOf, PACKED_KEY, rootOf, state, trimSpace, warnOnce, type Slot } from '../../api/src/internal';
import { hasFields } from '../../bags/src/internal';
import {
  ABSENT,
  fromAtom,
  itemsOf,
  toAtom,
  toHeader,
  type Item,
  type ItemTable,
} from '../../bags/src/item-table';
import { sourceOf, withSource } from './source';

// OpenTelemetry's `Baggage` holds entries. An entry is an item, and its metadata the item's W3C properties.

const PACKED_HEADER = toHeader(PACKED_KEY);

/** A span processor may ask once for every span. */
const snapshots = new WeakMap<BaggageContext, Entries>();

/** The scope's items. They are `undefined` only if it has nothing to send: typed bags travel with the entries. */
export function toEntries(scope: Slot): Entries | undefined {
  const source = { context: contextOf(scope), root: rootOf(scope) };
  if (state.provider.isEmpty(source.context)) return undefined;
  if (!hasFields()) return withSource(propagation.createBaggage(), source);
  const snapshot = snapshots.get(source.context);
  if (snapshot !== undefined && sourceOf(snapshot)?.root === source.root) return snapshot;
  // With no prototype, `__proto__` is a key like any other.
  const record = Object.create(null) as Record<string, BaggageEntry>;
  const items = itemsOf(source.context);
  // `Items.set` takes any key, but this one would be mistaken for the packed member.
  items.delete(PACKED_HEADER);
  for (const [header, item] of items) record[fromAtom(header)] = toEntry(item);
  const entries = withSource(propagation.createBaggage(record), source);
  snapshots.set(source.context, entries);
  return entries;
}

/** What must be written to turn `present` into `entries`. An item that stays as it is keeps its conflicts. */
export function editsFor(present: Entries | undefined, entries: Entries): ItemTable {
  const shown = new Map(present?.getAllEntries());
  const edits: ItemTable = new Map();
  for (const [key, entry] of entries.getAllEntries()) {
    if (key === PACKED_KEY) {
      warnOnce(
        'otel-packed-entry',
        `Ignored the OpenTelemetry entry ${PACKED_KEY}: register BaggagePlanePropagator in place of W3CBaggagePropagator`,
      );
      continue;
    }
    const before = shown.get(key);
    shown.delete(key);
    if (!isSameEntry(before, entry)) edits.set(toHeader(String(key)), toItem(entry));
  }
  for (const key of shown.keys()) edits.set(toHeader(String(key)), ABSENT);
  return edits;
}

export function isSameEntry(left: BaggageEntry | undefined, right: BaggageEntry | undefined): boolean {
  return left?.value === right?.value && left?.metadata?.toString() === right?.metadata?.toString();
}

function toEntry({ values, properties }: Item): BaggageEntry {
  const value = fromAtom(values[0]);
  if (properties.length === 0) return { value };
  return { value, metadata: baggageEntryMetadataFromString(fromAtom(properties[0])) };
}

/** OpenTelemetry checks no types, and sends a number as its digits. */
function toItem(entry: BaggageEntry | undefined): Item {
  if (entry?.value === undefined) return ABSENT;
  const properties = withoutOptionalSpace(String(entry.metadata?.toString() ?? ''));
  return {
    values: [toAtom(String(entry.value))],
    properties: properties === '' ? [] : [toAtom(properties)],
  };
}

function withoutOptionalSpace(properties: string): string {
  const tidy = (property: string): string => property.split('=').map(trimSpace).join('=');
  return properties.split(';').map(tidy).filter(Boolean).join(';');
}
