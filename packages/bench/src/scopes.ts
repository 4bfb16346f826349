import { AsyncLocalStorage } from 'node:async_hooks';
import { ActiveBaggage, Baggage, Totals, type BaggageContext } from '../../runtime/src';
import { itemLists, seeded, toHeader } from './inputs';
import { atMost, duration, printTable, spread, type Wanted } from './table';
import { inRounds, median, ratios, time } from './timing';

const COUNT = 4096;
const NAMES = ['db.queries', 'db.rows', 'db.ms', 'llm.tokens', 'llm.ms', 'cache.hits'];

const held = itemLists(COUNT, 2018).map((entries) => Baggage.fromText(toHeader(entries)));
const random = seeded(11);
const names = held.map(() => NAMES[random(NAMES.length)]);
const amounts = held.map(() => random(4000) / 4);

const storage = new AsyncLocalStorage<BaggageContext | Map<string, number>>();
const one = (): number => 1;

// Each loop is written out: a shared one would add a call that costs as much as the work.

function get(): number {
  let sum = 0;
  for (let at = 0; at < COUNT; at++) if (ActiveBaggage.get() === held[at]) sum++;
  return sum;
}

function bareGet(): number {
  let sum = 0;
  for (let at = 0; at < COUNT; at++) if (storage.getStore() === held[at]) sum++;
  return sum;
}

function run(): number {
  let sum = 0;
  for (let at = 0; at < COUNT; at++) sum += ActiveBaggage.run(held[at], one);
  return sum;
}

function bareRun(): number {
  let sum = 0;
  for (let at = 0; at < COUNT; at++) sum += storage.run(held[at], one);
  return sum;
}

function add(): number {
  for (let at = 0; at < COUNT; at++) Totals.add(names[at], amounts[at]);
  return Totals.get(NAMES[0]);
}

function bareAdd(): unknown {
  for (let at = 0; at < COUNT; at++) {
    const totals = storage.getStore() as Map<string, number>;
    totals.set(names[at], (totals.get(names[at]) ?? 0) + amounts[at]);
  }
  return storage.getStore();
}

const CASES: [name: string, target: number, ours: () => unknown, bare: () => unknown][] = [
  ['ActiveBaggage.get', 1.5, () => ActiveBaggage.run(held[0], get), () => storage.run(held[0], bareGet)],
  ['ActiveBaggage.run', 1.5, run, bareRun],
  ['Totals.add, against a Map', 2, () => ActiveBaggage.run(null, add), () => storage.run(new Map(), bareAdd)],
];

export async function benchScopes(wanted: Wanted): Promise<void> {
  const rows = [];
  for (const [name, target, ...contenders] of CASES.filter(([each]) => wanted(each))) {
    const [own, bare] = await inRounds(contenders, 31, (work) => time(work, 20));
    const times = [own, bare].map((each) => duration(median(each) / COUNT));
    rows.push([name, ...times, spread(ratios(own, bare)), atMost(target, ratios(own, bare))]);
  }
  printTable('Scopes', ['work', 'ours', 'bare AsyncLocalStorage', 'cost', 'target'], rows);
}
