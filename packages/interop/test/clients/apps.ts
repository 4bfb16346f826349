import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { promisify } from 'node:util';

export const REGISTER = ['--import', 'baggage-plane/register'];

const optionsWith = (variables) => ({
  cwd: join(__dirname, 'apps'),
  env: {
    PATH: process.env.PATH,
    NODE_NO_WARNINGS: '1',
    AWS_EC2_METADATA_DISABLED: 'true',
    BAGGAGE_SEND_TO: '127.0.0.1',
    ...variables,
  },
});

const children = [];
afterAll(() => Promise.all(children.map((child) => child.kill() && once(child, 'exit'))));

/** Runs a service of `apps` until the test file ends. It prints its port; this returns its origin. */
export async function start(args: string[], variables = {}) {
  const child = spawn(process.execPath, args, {
    ...optionsWith(variables),
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  children.push(child);
  for await (const port of createInterface(child.stdout)) return `http://127.0.0.1:${port}`;
  throw new Error(`${args.join(' ')} ended before it listened`);
}

/** Runs a script of `apps`, and returns the JSON that it prints. */
export async function run(args: string[], variables = {}) {
  const { stdout } = await promisify(execFile)(process.execPath, args, optionsWith(variables));
  return JSON.parse(stdout);
}
