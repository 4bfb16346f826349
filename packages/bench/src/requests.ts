import assert from 'node:assert/strict';
import {
  context,
  propagation,
  ROOT_CONTEXT,
  type Baggage as PeerBaggage,
  type Context,
} from '@opentelemetry/api';
import { ActiveBaggage, Baggage, defineBag, Items, t, type BaggageContext } from '../../runtime/src';
import { editByHand, forwardByHand, originateByHand } from './by-hand';
import { flat, itemLists, toHeader, type Entry } from './inputs';
import { peerExtract, peerInject } from './peer';
import { atLeast, duration, printTable, spread, type Wanted } from './table';
import { inRounds, median, ratios, time } from './timing';

const COUNT = 4096;
const BATCH = 512;

const Order = defineBag(7, {
  customer: [0, t.string],
  rowsRead: [1, t.counter],
  shards: [2, t.set(t.int32)],
});
const { customer, rowsRead } = Order.fields;

const lists = itemLists(COUNT + 1, 2018);
const headers = lists.map((entries) => ({ baggage: toHeader(entries) }));
const extract = (carrier: object): BaggageContext => Baggage.extract('http_headers', carrier);
const inject = (): Record<string, string> => Baggage.inject(ActiveBaggage.get(), 'http_headers');
const typedHeaders = headers.map((carrier, at) => {
  const typed = Order.setIn(rowsRead.addIn(extract(carrier), at + 1), {
    customer: `c-${at}`,
    shards: [at, 7],
  });
  return { baggage: flat(Baggage.toText(typed)) };
});
const buffers = headers.map((carrier) => Buffer.from(Baggage.serialize(extract(carrier))));
const peerBaggage = (source: Context): PeerBaggage => propagation.getBaggage(source) as PeerBaggage;
const peerHeld = headers.map((carrier) => peerBaggage(peerExtract(carrier)));

/** The work of request number `at`. It gives text or bytes, the way a request would. */
type Work = (at: number) => string | Uint8Array | undefined;

const forward =
  (inputs: object[]): Work =>
  (at) =>
    ActiveBaggage.run(extract(inputs[at]), inject).baggage;
const peerForward =
  (inputs: object[]): Work =>
  (at) =>
    context.with(peerExtract(inputs[at]), () => peerInject(context.active())).baggage;

const edit: Work = (at) =>
  ActiveBaggage.run(extract(headers[at]), () => {
    Items.set('seen', Items.get('tenant'));
    return inject().baggage;
  });

const peerEdit: Work = (at) =>
  context.with(peerExtract(headers[at]), () => {
    const held = peerBaggage(context.active());
    const changed = held.setEntry('seen', { value: held.getEntry('tenant')?.value as string });
    return peerInject(propagation.setBaggage(context.active(), changed)).baggage;
  });

const originate: Work = (at) =>
  ActiveBaggage.run(null, () => {
    for (const [key, value] of lists[at]) Items.set(key, value);
    return inject().baggage;
  });

const peerOriginate: Work = (at) =>
  context.with(ROOT_CONTEXT, () => {
    let held = propagation.createBaggage();
    for (const [key, value] of lists[at]) held = held.setEntry(key, { value });
    return peerInject(propagation.setBaggage(context.active(), held)).baggage;
  });

function peerMerge(left: PeerBaggage, right: PeerBaggage): PeerBaggage {
  let joined = left;
  for (const [key, entry] of right.getAllEntries()) joined = joined.setEntry(key, entry);
  return joined;
}

const injected = (source: BaggageContext): string => Baggage.inject(source, 'http_headers').baggage;
const peerInjected = (source: PeerBaggage): string =>
  peerInject(propagation.setBaggage(ROOT_CONTEXT, source)).baggage;

/** Two branches of each request that set one item each, as ours and as the peer's. */
function siblings(keysOf: (entries: Entry[]) => string[]): [BaggageContext[][], PeerBaggage[][]] {
  const writes = lists.map((entries, at) =>
    keysOf(entries).map((key, side) => [key, flat(`v${side}-${at}`)]),
  );
  return [
    writes.map((pair, at) => pair.map(([key, value]) => Items.setIn(arrived[at], key, value))),
    writes.map((pair, at) => pair.map(([key, value]) => peerHeld[at].setEntry(key, { value }))),
  ];
}

const arrived = headers.map(extract);
const [added, peerAdded] = siblings(() => ['cache', 'shard']);
const [overwritten, peerOverwritten] = siblings((entries) => [entries[2][0], entries[5][0]]);
const held = lists.map((entries: Entry[]) =>
  entries.reduce((built, [key, value]) => Items.setIn(built, key, value), Baggage.newInstance()),
);
const heldTyped = typedHeaders.map(extract);
const counted = headers.map((carrier) => rowsRead.addIn(extract(carrier), 1));
const peerSetEntry: Work = (at) => peerHeld[at].setEntry('seen', { value: 'yes' }).getEntry('seen')?.value;
const made = (result: BaggageContext): string => (Baggage.isEmpty(result) ? '' : 'yes');

/** Each with the least ratio to the peer that we aim for. `same` is set where both must give the same items. */
const CASES: { name: string; floor?: number; ours: Work; peer: Work; same?: true }[] = [
  { name: 'forward', floor: 15, ours: forward(headers), peer: peerForward(headers), same: true },
  { name: 'edit', floor: 8, ours: edit, peer: peerEdit, same: true },
  { name: 'originate', floor: 4, ours: originate, peer: peerOriginate, same: true },
  {
    name: 'join two siblings, then inject',
    floor: 6,
    ours: (at) => injected(Baggage.join(added[at][0], added[at][1])),
    peer: (at) => peerInjected(peerMerge(peerAdded[at][0], peerAdded[at][1])),
    same: true,
  },
  {
    name: 'rejoin two siblings that overwrote, then inject',
    ours: (at) => injected(Baggage.join(overwritten[at][0], overwritten[at][1], arrived[at])),
    peer: (at) => peerInjected(peerMerge(peerOverwritten[at][0], peerOverwritten[at][1])),
  },
  {
    name: 'join two unrelated contexts, then inject',
    floor: 3,
    ours: (at) => injected(Baggage.join(held[at], held[at + 1])),
    peer: (at) => peerInjected(peerMerge(peerHeld[at], peerHeld[at + 1])),
  },
  {
    name: 'forward as bytes',
    floor: 6,
    ours: (at) =>
      ActiveBaggage.run(Baggage.deserialize(buffers[at]), () => Baggage.serialize(ActiveBaggage.get())),
    peer: peerForward(headers),
  },
  {
    name: 'forward with a typed bag',
    floor: 6,
    ours: forward(typedHeaders),
    peer: peerForward(typedHeaders),
    same: true,
  },
  {
    name: 'counter add, first',
    floor: 1,
    ours: (at) => made(rowsRead.addIn(held[at], 1)),
    peer: peerSetEntry,
  },
  {
    name: 'counter add, later',
    floor: 1,
    ours: (at) => made((counted[at] = rowsRead.addIn(counted[at], 1))),
    peer: peerSetEntry,
  },
  { name: 'typed field read', floor: 1, ours: (at) => customer.getFrom(heldTyped[at]), peer: peerSetEntry },
  {
    name: 'forward, by hand',
    ours: (at) => forwardByHand(headers[at].baggage),
    peer: peerForward(headers),
    same: true,
  },
  { name: 'edit, by hand', ours: (at) => editByHand(headers[at].baggage), peer: peerEdit, same: true },
  { name: 'originate, by hand', ours: (at) => originateByHand(lists[at]), peer: peerOriginate, same: true },
];

/** Works on the next `BATCH` inputs. Reading the last unit makes V8 finish a string, as a socket write would. */
function batches(work: Work): () => number {
  let next = 0;
  return () => {
    let sum = 0;
    for (let left = BATCH; left > 0; left--, next = (next + 1) % COUNT) {
      const result = work(next) as string | Uint8Array;
      sum += typeof result === 'string' ? result.charCodeAt(result.length - 1) : result[result.length - 1];
    }
    return sum;
  };
}

export async function benchRequests(wanted: Wanted): Promise<void> {
  const rows = [];
  for (const { name, floor, ours, peer, same } of CASES.filter((each) => wanted(each.name))) {
    const members = (work: Work): string[] => (work(0) as string).split(',').sort();
    if (same) assert.deepEqual(members(ours), members(peer), name);
    const [own, other] = await inRounds([ours, peer].map(batches), 31, (batch) => time(batch, 20));
    const times = [own, other].map((each) => duration(median(each) / BATCH));
    rows.push([name, ...times, spread(ratios(other, own)), atLeast(floor, ratios(other, own))]);
  }
  const bytes = Math.round(headers.reduce((sum, { baggage }) => sum + baggage.length, 0) / headers.length);
  const title = `Each request: ${COUNT} inputs of 8 items, ${bytes} bytes on average`;
  printTable(title, ['work', 'ours', 'OpenTelemetry', 'speed', 'target'], rows);
}
