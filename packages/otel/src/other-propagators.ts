import {
  context as contexts,
  createContextKey,
  propagation,
  ROOT_CONTEXT,
  type Baggage as Entries,
  type Context as OtelContext,
  type TextMapGetter,
} from '@opentelemetry/api';
import type { BaggageContext } from '../../api/src';
import { contextOf, guarded, PACKED_KEY, rootOf, state, type Slot } from '../../api/src/internal';
import { itemChanges, withItems, type ItemTable } from '../../bags/src/item-table';
import { admit, NO_BYTES, type Filter } from '../../transport/src/internal';
import { editsFor, isSameEntry, toEntries } from './entries';
import { entriesIn, Overlay } from './overlay';
import { scopeOf, type Screen } from './scoped-context';

// Other propagators, such as Jaeger's, bring in entries too, and `baggage.accept` holds for them as well.

const PROBE_KEY = createContextKey('baggage-plane.probe');
/** Jaeger's and OpenTracing's. They are known even in a composite that is not the global propagator. */
const HEADER_PREFIXES = ['uberctx-', 'ot-baggage-'];

/**
 * What the context held before our turn, as a header: the entries of an earlier propagator, or of an earlier carrier.
 * Those of the code around the call belong to other work.
 */
export function earlierEntries(context: OtelContext): string {
  const given = scopeOf(context);
  const running = scopeOf(contexts.active());
  if (given === undefined || given === running) return '';
  if (running === undefined || rootOf(given) !== rootOf(running)) return toText(contextOf(given));
  return toText(onlyItems(itemChanges(contextOf(running), contextOf(given))));
}

/** The scope of a request that was admitted without `header`, seen with what its filter accepts of that too. */
export function withAccepted(request: Slot, header: string): Slot {
  const added = header === '' ? [] : (accepted(header, request)?.getAllEntries() ?? []);
  if (added.length === 0) return request;
  const present = entriesIn(request) ?? propagation.createBaggage();
  return new Overlay(
    request,
    added.reduce((entries, [key, entry]) => entries.setEntry(key, entry), present),
  );
}

/** Whether `extract` is being called only to learn what the other propagators read. */
export function isProbe(context: OtelContext): boolean {
  return context.getValue(PROBE_KEY) === true;
}

/**
 * A propagator after ours calls `setBaggage` on what we return, just as the application may. What tells them apart is
 * that a propagator finds its entries in the carrier, and sets them before the context is put to use.
 */
export function screenFor(request: Slot, carrier: unknown, getter: TextMapGetter): Screen | undefined {
  if (rootOf(request).filter === 'all') return undefined;
  const around = contexts.active();
  return (entries, present) => {
    if (contexts.active() !== around) return entries;
    const changed = entries
      .getAllEntries()
      .filter(([key, entry]) => key !== PACKED_KEY && !isSameEntry(entry, present?.getEntry(key)));
    if (changed.length === 0) return entries;
    const isCarried = carriedIn(carrier, getter);
    const arrived = changed.filter(([key, entry]) => isCarried(key, entry?.value));
    if (arrived.length === 0) return entries;
    const edits = editsFor(undefined, propagation.createBaggage(Object.fromEntries(arrived)));
    const kept = accepted(toText(onlyItems(edits)), request);
    const refused = arrived.map(([key]) => key).filter((key) => kept?.getEntry(key) === undefined);
    return reverted(entries, refused, present);
  };
}

function carriedIn(carrier: unknown, getter: TextMapGetter): (key: string, value: string) => boolean {
  const read = guarded('ask the other propagators', () =>
    propagation.getBaggage(propagation.extract(ROOT_CONTEXT.setValue(PROBE_KEY, true), carrier, getter)),
  );
  const inHeader = (name: string, value: string): boolean =>
    guarded('read a header', () =>
      [getter.get(carrier, name) ?? []].flat().some((text) => text === value || decoded(text) === value),
    ) ?? true;
  return (key, value) =>
    read?.getEntry(key)?.value === value || HEADER_PREFIXES.some((prefix) => inHeader(prefix + key, value));
}

function decoded(text: string): string | undefined {
  try {
    return decodeURIComponent(text);
  } catch {
    return undefined;
  }
}

function reverted(entries: Entries, keys: readonly string[], present: Entries | undefined): Entries {
  return keys.reduce(
    (rest, key) => {
      const entry = present?.getEntry(key);
      return entry === undefined ? rest : rest.setEntry(key, entry);
    },
    entries.removeEntries(...keys),
  );
}

function accepted(header: string, request: Slot): Entries | undefined {
  const filter = rootOf(request).filter as Filter | undefined;
  return toEntries(admit({ text: header, bytes: NO_BYTES }, filter).scope);
}

const onlyItems = (items: ItemTable): BaggageContext => withItems(state.provider.newInstance(), items);
const toText = (context: BaggageContext): string => state.provider.toText(context, Infinity);
