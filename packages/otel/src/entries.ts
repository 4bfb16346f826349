import {
  baggageEntryMetadataFromString,
  propagation,
  type Baggage as Entries,
  type BaggageEntry,
} from '@opentelemetry/api';
import type { BaggageContext } from '../../api/src';
import { PACKED_KEY, trimSpace, warnOnce } from '../../api/src/internal';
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

// OpenTelemetry's `Baggage` holds entries. An entry is an item, and its metadata the item's W3C properties.

const PACKED_HEADER = toHeader(PACKED_KEY);

/** A span processor may ask once for every span. */
const snapshots = new WeakMap<BaggageContext, Entries | undefined>();

/** The context's items, or `undefined` if it has none. */
export function toEntries(context: BaggageContext): Entries | undefined {
  if (!hasFields()) return undefined;
  if (snapshots.has(context)) return snapshots.get(context);
  // With no prototype, `__proto__` is a key like any other.
  const record = Object.create(null) as Record<string, BaggageEntry>;
  const items = itemsOf(context);
  // `Items.set` takes any key, but this one would be mistaken for the packed member.
  items.delete(PACKED_HEADER);
  for (const [header, item] of items) record[fromAtom(header)] = toEntry(item);
  const entries = items.size === 0 ? undefined : propagation.createBaggage(record);
  snapshots.set(context, entries);
  return entries;
}

/** What must be written to `context` for it to have just these entries. One that it has keeps its conflicts. */
export function editsFor(context: BaggageContext, entries: Entries): ItemTable {
  const shown = new Map(toEntries(context)?.getAllEntries());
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
    if (before?.value === entry?.value && before?.metadata?.toString() === entry?.metadata?.toString())
      continue;
    edits.set(toHeader(String(key)), toItem(entry));
  }
  for (const key of shown.keys()) edits.set(toHeader(key), ABSENT);
  return edits;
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
