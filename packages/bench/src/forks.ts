import assert from 'node:assert/strict';
import { AsyncLocalStorage } from 'node:async_hooks';
import { ActiveBaggage, Baggage, defineBag, Items, t } from '../../runtime/src';
import { itemLists, seeded, shuffle, toHeader } from './inputs';
import { atMost, duration, printTable, spread, type Wanted } from './table';
import { cpuTime, inRounds, median, ratios } from './timing';

const FEW = 1000;
const MANY = 10_000;

const { rows, shards, slowest } = defineBag(8, {
  rows: [0, t.counter],
  shards: [1, t.set(t.int32)],
  slowest: [2, t.max],
}).fields;

const header = toHeader(itemLists(1, 8)[0]);

interface FanOut {
  readonly target?: number;
  /** In place of `ActiveBaggage.fork`. */
  readonly fork?: (fn: () => Promise<void>) => Promise<void>;
  readonly work: (job: number) => void;
  /** Reads all that the forks did, which must come to their number. */
  readonly count: () => number | undefined;
}

const storage = new AsyncLocalStorage<object>();
const done = new Set<number>();

const CASES: Record<string, FanOut> = {
  'add to a counter and a set': {
    target: 15,
    work(job) {
      rows.add(1);
      shards.add(job);
    },
    count: () => Math.min(rows.get(), shards.get().length),
  },
  'set an item of their own': {
    work: (job) => Items.set(`job${job}`, 'done'),
    count: () => Items.entries().length - 8,
  },
  'overwrite one item': {
    work: (job) => Items.set('tenant', `job${job}`),
    count: () => Items.values('tenant').length,
  },
  'raise a maximum': { work: (job) => slowest.add(job + 1), count: () => slowest.get() },
  // Last, since a second storage slows every promise before Node 24.
  'add to a Set, in a bare AsyncLocalStorage': {
    fork: (fn) => storage.run({}, fn),
    work: (job) => done.add(job),
    count() {
      const { size } = done;
      done.clear();
      return size;
    },
  },
};

/** The CPU time of one fan-out, over as many as make `MANY` forks, so that both sizes make as much garbage. */
async function fanOuts(
  { work, count, fork = (fn) => ActiveBaggage.fork(fn) }: FanOut,
  size: number,
): Promise<number> {
  const jobs = shuffle([...new Array(size).keys()], seeded(size));
  const start = (job: number): Promise<void> => fork(() => Promise.resolve(job).then(work));
  const before = cpuTime();
  for (let made = 0; made < MANY; made += size) {
    await ActiveBaggage.run(slowest.setIn(Baggage.fromText(header), 0), async () => {
      await Promise.all(jobs.map(start));
      assert.equal(count(), size);
    });
  }
  return ((cpuTime() - before) * size) / MANY;
}

export async function benchForks(wanted: Wanted): Promise<void> {
  const table = [];
  for (const [name, fanOut] of Object.entries(CASES).filter(([each]) => wanted(each))) {
    await fanOuts(fanOut, FEW);
    const [few, many] = await inRounds([FEW, MANY], 9, (size) => fanOuts(fanOut, size));
    const growth = ratios(many, few);
    table.push([
      name,
      duration(median(few)),
      duration(median(many)),
      spread(growth),
      atMost(fanOut.target, growth),
    ]);
  }
  printTable(
    'Concurrent forks, and a read of all they did',
    ['that each', `${FEW}`, `${MANY}`, 'growth', 'target'],
    table,
  );
}
