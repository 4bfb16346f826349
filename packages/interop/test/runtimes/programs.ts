import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { buildSync } from 'esbuild';

export const APPS = join(__dirname, 'apps');
export const scratch = mkdtempSync(join(tmpdir(), 'baggage-runtimes-'));

/** No update check, crash report or telemetry, and no proxy of the machine's. */
export const QUIET = {
  PATH: process.env.PATH,
  HOME: scratch,
  NO_COLOR: '1',
  DO_NOT_TRACK: '1',
  BUN_ENABLE_CRASH_REPORTING: '0',
  DENO_NO_UPDATE_CHECK: '1',
  NEXT_TELEMETRY_DISABLED: '1',
};

/** Those of the service under test. `apps/worker.mjs` gives the same to `configure()`. */
export const VARIABLES = {
  BAGGAGE_ACCEPT: 'tenant,rows',
  BAGGAGE_SEND_TO: '127.0.0.1,listed.localhost',
  BAGGAGE_REPLY: 'true',
  BAGGAGE_SERVICE: 'middle',
  BAGGAGE_SERVER_TIMING: 'middle.calls',
};

const REGISTER = 'baggage-plane/register';
const PERMISSIONS = ['--no-prompt', '--cached-only', '--allow-net', '--allow-env', '--allow-read'];

export const NODE = [process.execPath];
export const BUN = ['bun', '--no-install'];
export const DENO = ['deno', 'run', '--no-lock', ...PERMISSIONS];
export const DENO_SERVE = ['deno', 'serve', '--no-lock', ...PERMISSIONS, '--host=127.0.0.1', '--port=0'];
export const REGISTERED = {
  node: [...NODE, '--import', REGISTER],
  bun: [...BUN, '--preload', REGISTER],
  // Deno takes a file here, and not a package's name.
  deno: [...DENO, '--preload', './register.mjs'],
};

const children = [];
afterAll(async () => {
  await Promise.all(children.map((child) => child.kill('SIGKILL') && once(child, 'exit')));
  rmSync(scratch, { recursive: true });
});

/** Runs a server until the test file ends. It must print its address or `"port":`. `output()` is all that it has printed. */
export function start([command, ...args], variables = {}, cwd = APPS) {
  const child = spawn(command, args, {
    cwd,
    env: { ...QUIET, ...variables },
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  children.push(child);
  let output = '';
  return new Promise<{ origin: string; output(): string }>((resolve, reject) => {
    for (const stream of [child.stdout, child.stderr]) {
      createInterface(stream).on('line', (line) => {
        const port = /(?:127\.0\.0\.1:|"port":)(\d+)/.exec(line)?.[1];
        if (port === undefined) output += `${line}\n`;
        else resolve({ origin: `http://127.0.0.1:${port}`, output: () => output });
      });
    }
    child.on('error', reject).on('close', () => reject(new Error(`${command} ended:\n${output}`)));
  });
}

/** One file of `apps` with all that it imports, as the runtime's usual tools would make it. */
export function bundle(file, options) {
  const { outputFiles, warnings } = buildSync({
    entryPoints: [join(APPS, file)],
    bundle: true,
    format: 'esm',
    write: false,
    ...options,
  });
  expect(warnings).toEqual([]);
  return outputFiles[0].text;
}

/** The worker can reach loopback alone. */
export function startWorker(file) {
  const folder = mkdtempSync(join(scratch, 'worker-'));
  const conditions = ['workerd', 'worker', 'browser'];
  writeFileSync(join(folder, 'worker.js'), bundle(file, { conditions, external: ['node:async_hooks'] }));
  writeFileSync(
    join(folder, 'config.capnp'),
    `using Workerd = import "/workerd/workerd.capnp";
    const config :Workerd.Config = (
      services = [
        (name = "main", worker = (
          modules = [(name = "worker.js", esModule = embed "worker.js")],
          compatibilityDate = "2026-01-01",
          compatibilityFlags = ["nodejs_als"],
        )),
        (name = "internet", network = (allow = ["127.0.0.0/8", "::1/128"])),
      ],
      sockets = [(name = "http", address = "127.0.0.1:0", http = (), service = "main")],
    );`,
  );
  return start([require('workerd').default, 'serve', '--control-fd=1', 'config.capnp'], {}, folder);
}
