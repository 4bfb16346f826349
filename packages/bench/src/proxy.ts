import assert from 'node:assert/strict';
import { ActiveBaggage, Totals } from '../../runtime/src';
import type { Kind } from './hop';
import { itemLists, toHeader } from './inputs';
import { burst, startHop, withUpstream, type Load } from './rig';
import { atMost, duration, printTable, spread, type Wanted } from './table';
import { inRounds, median, ratios } from './timing';

/** One process may be compiled better than the next, so there are several of each kind. */
const SETS = 5;
const ROUNDS = 24;
/** Node 20 is still compiling after half as many. */
const WARM_UP = 30_000;
const LOAD: Load = { headers: itemLists(2048, 2018).map(toHeader), requests: 600, connections: 32 };

interface Proxy {
  readonly name: string;
  readonly kind: Kind;
  readonly target?: number;
}

const BARE: Proxy = { name: 'a bare AsyncLocalStorage', kind: 'bare' };
const PROXIES: Proxy[] = [
  { name: 'patched by hand', kind: 'patched' },
  { name: 'patched by hand, with a total added and a reply joined', kind: 'replying' },
  { name: 'under register', kind: 'ours', target: 1.04 },
  { name: 'with replies on, a total added and a reply joined', kind: 'totals', target: 1.15 },
  { name: 'OpenTelemetry, called by hand', kind: 'peer' },
];

function checkTotals(response: string): void {
  ActiveBaggage.run(null, () => {
    for (const [, reply] of response.matchAll(/\r\nbaggage-reply: (.*)/g)) ActiveBaggage.joinReply(reply);
    assert.deepEqual(
      [Totals.get('db.rows'), Totals.get('proxy.requests'), Totals.incomplete()],
      [3, 1, false],
    );
  });
}

/** The results of each proxy, from one set of processes. */
async function race(proxies: readonly Proxy[], upstreamPort: number): Promise<number[][]> {
  const hops = await Promise.all(proxies.map(({ kind }) => startHop(kind, upstreamPort, kind === 'totals')));
  try {
    await Promise.all(
      hops.map((hop, at) =>
        burst(hop, {
          ...LOAD,
          requests: WARM_UP,
          check: ['totals', 'replying'].includes(proxies[at].kind) ? checkTotals : undefined,
        }),
      ),
    );
    return await inRounds(hops, ROUNDS, (hop) => burst(hop, LOAD));
  } finally {
    for (const { child } of hops) child.disconnect();
  }
}

export async function benchProxy(wanted: Wanted): Promise<void> {
  const proxies = [BARE, ...PROXIES.filter(({ name }) => wanted(name))];
  const races: number[][][] = [];
  while (races.length < SETS) races.push(await withUpstream((port) => race(proxies, port)));
  const rows = proxies.map(({ name, target }, at) => {
    const costs = races.map((each) => median(ratios(each[at], each[0])));
    const cpu = duration(median(races.flatMap((each) => each[at])));
    const sets = costs.map((cost) => cost.toFixed(2)).join(' ');
    return at === 0 ? [name, cpu, '', '', ''] : [name, cpu, spread(costs), sets, atMost(target, costs)];
  });
  printTable(
    `An HTTP proxy hop, ${LOAD.connections} connections`,
    ['the proxy', 'CPU a request', 'cost', 'by set of processes', 'target'],
    rows,
  );
}
