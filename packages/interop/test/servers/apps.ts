import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { createInterface } from 'node:readline';

const children = [];
afterAll(() => Promise.all(children.map((child) => child.kill() && once(child, 'exit'))));

/** Runs a file of `apps` under `register` until the test file ends. It prints its port; this returns its origin. */
export async function start(app: string, env = {}) {
  const child = spawn(process.execPath, ['--import', 'baggage-plane/register', `${app}.mjs`], {
    cwd: join(__dirname, 'apps'),
    env: { PATH: process.env.PATH, BAGGAGE_REPLY: 'true', BAGGAGE_SEND_TO: '127.0.0.1', ...env },
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  children.push(child);
  for await (const port of createInterface(child.stdout)) return `http://127.0.0.1:${port}`;
  throw new Error(`${app} ended before it listened`);
}
