import { DEAR_HEADERS } from './dear-headers';
import type { Kind } from './hop';
import { itemLists, toHeader } from './inputs';
import { burst, startHop, withUpstream, type Load } from './rig';
import { atMost, duration, printTable, spread, type Wanted } from './table';
import { inRounds, median, ratios } from './timing';

const ORDINARY = { name: 'ordinary', headers: itemLists(256, 2018).map(toHeader) };

/** The results of each load, from one process. */
async function race(
  kind: Kind,
  loads: readonly Load[],
  upstreamPort: number,
  replies = false,
): Promise<number[][]> {
  const hop = await startHop(kind, upstreamPort, replies);
  try {
    await burst(hop, { ...loads[0], requests: 1500 });
    await inRounds(loads, 2, (load) => burst(hop, load));
    return await inRounds(loads, 9, (load) => burst(hop, load));
  } finally {
    hop.child.disconnect();
  }
}

export async function benchHeaders(wanted: Wanted): Promise<void> {
  const kinds = [ORDINARY, ...DEAR_HEADERS.filter(({ name }) => wanted(name))];
  const loads = kinds.map(({ headers }, at) => ({ headers, requests: at === 0 ? 120 : 32, connections: 4 }));
  const off = await withUpstream((port) => race('service', loads, port));
  const on = await withUpstream((port) => race('service', loads, port, true));
  const unread = await withUpstream((port) => race('unread', loads, port));
  const rows = kinds.map(({ name }, at) => [
    name,
    ...[off, on].flatMap((results) => {
      const costs = ratios(results[at], results[0]);
      return [duration(median(results[at])), ...(at === 0 ? ['', ''] : [spread(costs), atMost(4, costs)])];
    }),
    at === 0 ? '' : spread(ratios(unread[at], unread[0])),
  ]);
  printTable(
    'A server that reads a field and an item, writes both, and makes ten calls',
    [
      'the header',
      'CPU a request',
      'cost',
      'target',
      'with replies on',
      'cost',
      'target',
      'passed on unread',
    ],
    rows,
  );
}
