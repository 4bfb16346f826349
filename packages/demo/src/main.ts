import { ActiveBaggage, Items } from '../../runtime/src';
import { sighting, type Request, type Sighting } from './call';
import { showCost } from './cost';
import { Order, summary } from './order';
import { start } from './service';
import { callTcp } from './tcp';

const CALLS: (Request & { maxBytes?: number })[] = [
  { shard: 1, via: 'tcp' },
  { shard: 2, via: 'http' },
  { shard: 3, via: 'grpc' },
  { shard: 4, via: 'tcp', maxBytes: 48 },
];

const { rowsRead, shards } = Order.fields;

function print(heading: string, sightings: Sighting[]): void {
  console.log(`\n${heading}`);
  for (const { who, bytes, saw } of sightings) {
    console.log(`  ${who.padEnd(6)} ${String(bytes).padStart(3)} B  ${saw}`);
  }
}

async function call(
  relayPort: number,
  { maxBytes, ...request }: (typeof CALLS)[number],
): Promise<Sighting[]> {
  const hops = await callTcp(relayPort, request, maxBytes);
  const bytes = ActiveBaggage.replyBytes().length;
  const changes = `rowsRead +${rowsRead.get()}, shards +${shards.get().join()}`;
  return [...hops, { who: 'reply', bytes, saw: bytes === 0 ? '(nothing)' : changes }];
}

async function handleRequest(relayPort: number): Promise<void> {
  Items.set('tenant', 'acme');
  Order.set({ priority: 2, query: 'SELECT id, total FROM orders WHERE placed_at > yesterday' });
  print(`The client starts a request, and forks ${CALLS.length} calls`, [sighting('client', summary())]);

  const results = await Promise.all(CALLS.map((each) => ActiveBaggage.fork(() => call(relayPort, each))));

  CALLS.forEach(({ shard, via, maxBytes }, index) => {
    const limit = maxBytes === undefined ? '' : `, trimmed to ${maxBytes} B`;
    print(`Shard ${shard}: client -tcp-> relay -${via}-> store${limit}`, results[index]);
  });
  print("The forks rejoin, and the counter holds the whole fan-out's total", [sighting('client', summary())]);
}

async function main(): Promise<void> {
  console.log(
    'Three processes on loopback. Each line is what one saw of the context, and its serialized size.',
  );
  const store = await start('store');
  const relay = await start('relay', store.ports);
  await ActiveBaggage.run(null, () => handleRequest(relay.ports.tcp));
  await Promise.all([relay.stop(), store.stop()]);
  await showCost();
}

// A failure ends this process as an unhandled rejection, and the services follow it.
void main();
