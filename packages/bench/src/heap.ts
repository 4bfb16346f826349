import { ActiveBaggage, Baggage, Items, Totals, type BaggageContext } from '../../runtime/src';
import { itemLists, toHeader, type Entry } from './inputs';
import { printTable, verdict, type Wanted } from './table';

const COUNT = 20_000;
const TARGETED = 'arrived as bytes, one read';

const fromHeader = (entries: Entry[]): BaggageContext => Baggage.fromText(toHeader(entries));

/** What a request does with its 8 items, in a scope that starts empty. */
const CASES: Record<string, (entries: Entry[]) => unknown> = {
  'arrived as text': (entries) => ActiveBaggage.set(fromHeader(entries)),
  'arrived as text, one read, one written, sent on'(entries) {
    ActiveBaggage.set(fromHeader(entries));
    Items.set('tenant', Items.get('tenant')?.toUpperCase());
    return Baggage.toText(ActiveBaggage.get());
  },
  [TARGETED](entries) {
    ActiveBaggage.set(Baggage.serialize(fromHeader(entries)));
    return Items.get('tenant');
  },
  'arrived as bytes, one read, one written, sent on'(entries) {
    ActiveBaggage.set(Baggage.serialize(fromHeader(entries)));
    Items.set('tenant', Items.get('tenant')?.toUpperCase());
    return Baggage.serialize(ActiveBaggage.get());
  },
  'arrived as text, one total added'(entries) {
    ActiveBaggage.set(fromHeader(entries));
    Totals.add('db.rows', entries.length);
  },
  'set one by one, sent on'(entries) {
    for (const [key, value] of entries) Items.set(key, value);
    return Baggage.toText(ActiveBaggage.get());
  },
};

function heapUsed(): number {
  if (gc === undefined) throw new Error('Run node with --expose-gc');
  gc();
  gc();
  return process.memoryUsage().heapUsed;
}

/** The heap that each scope holds, above that of the bound function which keeps it alive. */
function heapPerScope(work: (entries: Entry[]) => unknown): number {
  const keep = (): (() => void) => ActiveBaggage.bind(() => undefined);
  const growth = (make: () => unknown[]): number => {
    const before = heapUsed();
    const kept = make();
    return (heapUsed() - before) / kept.length;
  };
  const scopes = growth(() =>
    itemLists(COUNT, 7).map((entries) => ActiveBaggage.run(null, () => (work(entries), keep()))),
  );
  return scopes - growth(() => ActiveBaggage.run(null, () => Array.from({ length: COUNT }, keep)));
}

export function benchHeap(wanted: Wanted): void {
  const rows = Object.entries(CASES)
    .filter(([name]) => wanted(name))
    .map(([name, work]) => {
      const bytes = Math.round(heapPerScope(work));
      return [name, `${bytes} bytes`, name === TARGETED ? verdict('600 bytes', bytes <= 600) : ''];
    });
  printTable('Heap for each live scope', ['its 8 items', 'heap', 'target'], rows);
}
