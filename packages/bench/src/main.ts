import { execFileSync } from 'node:child_process';
import { cpus } from 'node:os';
import type { Wanted } from './table';

const CHILD = 'BENCH_TABLE';

type Table = (wanted: Wanted) => Promise<void> | void;

// A process loads only its own table, with its inputs and hooks.
const TABLES = new Map<string, () => Table>([
  ['requests', () => (require('./requests') as typeof import('./requests')).benchRequests],
  ['scopes', () => (require('./scopes') as typeof import('./scopes')).benchScopes],
  ['forks', () => (require('./forks') as typeof import('./forks')).benchForks],
  ['growth', () => (require('./growth') as typeof import('./growth')).benchGrowth],
  ['heap', () => (require('./heap') as typeof import('./heap')).benchHeap],
  ['load', () => (require('./load-time') as typeof import('./load-time')).benchLoadTime],
  ['headers', () => (require('./headers') as typeof import('./headers')).benchHeaders],
  ['proxy', () => (require('./proxy') as typeof import('./proxy')).benchProxy],
]);

/** Each argument is a table, or `table:text` for those of its rows whose names hold the text. */
function main(args: string[]): void {
  const asked = (args.length === 0 ? [...TABLES.keys()] : args).map((arg) => arg.split(/:(.*)/s, 2));
  const unknown = asked.find(([name]) => !TABLES.has(name));
  if (unknown !== undefined) {
    console.error(
      `Unknown table ${JSON.stringify(unknown[0])}: choose from ${[...TABLES.keys()].join(', ')}`,
    );
    process.exitCode = 2;
    return;
  }
  if (process.env[CHILD] === undefined)
    console.log(`Node ${process.version}, ${cpus().length} × ${cpus()[0]?.model}`);
  if (asked.length === 1) {
    const [name, text = ''] = asked[0];
    return void TABLES.get(name)?.()((row) => row.includes(text));
  }
  // What one table leaves in the heap and in the compiler would change the figures of the next.
  for (const parts of asked) {
    const command = [...process.execArgv, __filename, parts.join(':')];
    execFileSync(process.execPath, command, { stdio: 'inherit', env: { ...process.env, [CHILD]: '1' } });
  }
}

main(process.argv.slice(2));
