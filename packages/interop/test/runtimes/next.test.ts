import { execFile } from 'node:child_process';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { call, expectTenantsToReturn, query, startCallee } from './peers';
import { APPS, NODE, QUIET, REGISTERED, start, VARIABLES } from './programs';

const APP = join(APPS, 'next');
const NEXT = require.resolve('next/dist/bin/next');

beforeAll(async () => {
  // Otherwise it may ask the registry about its own optional packages.
  const env = { ...QUIET, NEXT_IGNORE_INCORRECT_LOCKFILE: '1' };
  const { stdout, stderr } = await promisify(execFile)(process.execPath, [NEXT, 'build'], { cwd: APP, env });
  expect(stdout + stderr).not.toMatch(/warning/i);
}, 600_000);
afterAll(() => rmSync(join(APP, '.next'), { recursive: true, force: true }));

describe.each([
  ['alone', NODE],
  ['under register', REGISTERED.node],
])('a route handler of Next.js, %s', (_, node) => {
  let origin;
  beforeAll(async () => {
    ({ origin } = await start([...node, NEXT, 'start', '--hostname=127.0.0.1', '--port=0'], VARIABLES, APP));
  });

  test('takes eight concurrent tenants down, and brings each item and total back', () =>
    expectTenantsToReturn(origin));

  test('keeps its NextRequest and its parameters, with no refused member', async () => {
    const { body } = await call(`${origin}/seen/7`, 'tenant=a,rows=1,admin=1');
    expect(body).toEqual({
      id: '7',
      path: '/seen/7',
      header: 'tenant=a',
      clone: 'tenant=a',
      stored: 'tenant=a',
      items: [['tenant', 'a']],
    });
  });

  test('may redirect by throwing', async () => {
    const { status, totals } = await call(`${origin}/moved`, '', { redirect: 'manual' });
    expect([status, totals['middle.calls']]).toEqual([307, node === NODE ? undefined : 1]);
  });

  if (node === NODE) return;

  test('keeps its data cache, from which no reply is joined again', async () => {
    const url = `${origin}/cached${query({ url: await startCallee() })}`;
    const answers = [await call(url, 'rows=2'), await call(url, 'rows=2')];
    expect(answers.map(({ body, totals }) => [body, totals['db.rows']])).toEqual([
      ['done', 2],
      ['done', undefined],
    ]);
  });
});
