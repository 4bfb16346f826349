import { execFileSync } from 'node:child_process';
import { atMost, duration, printTable, spread, type Wanted } from './table';
import { inRounds, median, ratios } from './timing';

const PEER = '@opentelemetry/api';

/** Each entry point, and the share of the peer's time that it may take. */
const TARGETS: [name: string, share: number][] = [
  ['baggage-plane/api', 0.5],
  ['baggage-plane', 1],
];

function loadTime(name: string): number {
  // The first require in a process also pays for warming up the loader.
  const script = `require(${JSON.stringify(require.resolve('./table'))});
    const start = performance.now();
    require('${name}');
    console.log((performance.now() - start) * 1e6);`;
  return Number(execFileSync(process.execPath, ['-e', script], { cwd: __dirname, encoding: 'utf8' }));
}

export async function benchLoadTime(wanted: Wanted): Promise<void> {
  const targets = TARGETS.filter(([name]) => wanted(name));
  const [peer, ...times] = await inRounds([PEER, ...targets.map(([name]) => name)], 31, loadTime);
  const rows = targets.map(([name, share], at) => [
    name,
    duration(median(times[at])),
    duration(median(peer)),
    spread(ratios(times[at], peer)),
    atMost(share, ratios(times[at], peer)),
  ]);
  printTable('Load time, in a new process', ['require', 'ours', PEER, 'cost', 'target'], rows);
}
