import { ActiveBaggage, Baggage, defineBag, Items, t, type BaggageContext } from '../../runtime/src';
import { flat, seeded, shuffle, toHeader, type Entry } from './inputs';
import { duration, printTable, type Wanted } from './table';
import { inRounds, median, time } from './timing';

const SIZES = [10, 100, 1000, 10_000];

const { rows: counter } = defineBag(9, { rows: [0, t.counter] }).fields;

const keyAt = (at: number): string => `key${String(Math.floor(at)).padStart(5, '0')}`;

function entries(size: number, value: string): Entry[] {
  return Array.from({ length: size }, (_, at) => [keyAt(at), `${value}${at}`]);
}

const decoded = (list: Entry[]): BaggageContext =>
  Baggage.deserialize(Baggage.serialize(Baggage.fromText(toHeader(list))));

function parsing(text: string): () => unknown {
  return () => Items.entriesFrom(Baggage.fromText(text));
}

/** One fork in a new scope, and a read of what it did. */
function forking(context: BaggageContext, change: () => void, read: () => unknown): () => unknown {
  return () => ActiveBaggage.run(context, () => (ActiveBaggage.fork(change), read()));
}

function overwriting(context: BaggageContext, key: string): () => unknown {
  return forking(
    context,
    () => Items.set(key, 'b'),
    () => Items.get(key),
  );
}

/** Each prepares its input for a size, and gives the work. */
const CASES: Record<string, (size: number) => () => unknown> = {
  'parse text': (size) => parsing(toHeader(shuffle(entries(size, 'a'), seeded(size)))),
  'parse text, keys in reverse': (size) => parsing(toHeader(entries(size, 'a').reverse())),
  'parse text, runs of 20 spaces': (size) =>
    parsing(flat(`a=${' '.repeat(20 * size)}b${' '.repeat(20 * size)}`)),
  'parse bytes'(size) {
    const bytes = Baggage.serialize(decoded(entries(size, 'a')));
    return () => Items.entriesFrom(Baggage.deserialize(bytes));
  },
  'parse bytes, empty atoms'(size) {
    const bytes = new Uint8Array(size);
    return () => Items.entriesFrom(Baggage.deserialize(bytes));
  },
  join(size) {
    const [left, right] = ['a', 'b'].map((value) => decoded(entries(size, value)));
    return () => Baggage.join(left, right);
  },
  'rejoin, all items overwritten'(size) {
    const [left, right, base] = ['a', 'b', 'c'].map((value) => decoded(entries(size, value)));
    return () => Baggage.join(left, right, base);
  },
  'rejoin, one item overwritten on each side'(size) {
    const base = decoded(entries(size, 'a'));
    const [left, right] = [1, 2].map((thirds) => Items.setIn(base, keyAt((thirds * size) / 3), 'b'));
    return () => Baggage.join(left, right, base);
  },
  'a fork that overwrites one item': (size) => overwriting(decoded(entries(size, 'a')), keyAt(size / 2)),
  'a fork that overwrites one item of a header': (size) =>
    overwriting(Baggage.fromText(toHeader(entries(size, 'a'))), keyAt(size / 2)),
  'a fork that adds to a counter': (size) =>
    forking(
      decoded(entries(size, 'a')),
      () => counter.add(1),
      () => counter.get(),
    ),
  'trim to half'(size) {
    const context = decoded(entries(size, 'a'));
    const half = Baggage.serialize(context).length / 2;
    // A context remembers its last trim.
    let turn = 0;
    return () => Baggage.trim(context, half + (turn++ % 2));
  },
  'write an item and serialize'(size) {
    const context = decoded(entries(size, 'a'));
    return () => Baggage.serialize(Items.setIn(context, 'k', 'v'));
  },
  'write an item and make text'(size) {
    const context = decoded(entries(size, 'a'));
    return () => Baggage.toText(Items.setIn(context, 'k', 'v'));
  },
  'joinAll of one-item contexts'(size) {
    const contexts = shuffle(entries(size, 'a'), seeded(size)).map((entry) => decoded([entry]));
    return () => Baggage.joinAll(contexts);
  },
};

export async function benchGrowth(wanted: Wanted): Promise<void> {
  const rows = [];
  for (const [name, prepare] of Object.entries(CASES).filter(([each]) => wanted(each))) {
    const works = SIZES.map(prepare);
    await inRounds(works, 2, (work) => time(work, 75));
    const results = await inRounds(works, 5, (work) => time(work, 40));
    rows.push([name, ...results.map((times) => duration(median(times)))]);
  }
  printTable('Growth, by entries', ['work', ...SIZES.map(String)], rows);
}
