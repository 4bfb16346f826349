import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const ROOT = join(__dirname, '../../../..');
const VITEST = join(ROOT, 'packages/interop/node_modules/vitest');
const [shared, forVitest] = Array.from(
  readFileSync(join(ROOT, 'docs/testing.md'), 'utf8').matchAll(/^```js\n(.*?)^```$/gms),
  (match) => match[1],
);

const RUNNERS = {
  Jest: [
    '--experimental-vm-modules',
    join(ROOT, 'node_modules/jest/bin/jest.js'),
    '--config={"transform":{}}',
    '-i',
    '--json',
  ],
  Vitest: [join(VITEST, 'vitest.mjs'), 'run', '--globals', '--reporter=json', '--maxWorkers=1'],
};

/** How each test of these files ended, by its title. */
function outcomes(runner, files) {
  const cwd = mkdtempSync(join(tmpdir(), 'baggage-plane-'));
  try {
    mkdirSync(join(cwd, 'node_modules'));
    symlinkSync(ROOT, join(cwd, 'node_modules/baggage-plane'));
    symlinkSync(VITEST, join(cwd, 'node_modules/vitest'));
    for (const [name, text] of Object.entries({ 'package.json': '{ "type": "module" }', ...files }))
      writeFileSync(join(cwd, name), text);
    const { stdout, stderr } = spawnSync(process.execPath, RUNNERS[runner], {
      cwd,
      env: {},
      encoding: 'utf8',
    });
    const { testResults } = JSON.parse(stdout || stderr);
    return Object.fromEntries(
      testResults.flatMap(({ assertionResults, message }) =>
        assertionResults.length === 0
          ? [[message, 'broken']]
          : assertionResults.map(({ title, status }) => [title, status]),
      ),
    );
  } finally {
    rmSync(cwd, { recursive: true });
  }
}

const WRITERS = `
  for (const name of ['first', 'second']) {
    test.concurrent(name, wrap(async () => {
      expect(Items.entries()).toEqual([]);
      await (async () => { await null; Items.set(name, '1'); })();
      await new Promise((resolve) => setTimeout(resolve));
      expect(Items.entries()).toEqual([[name, '1']]);
    }));
  }`;

test.each(Object.keys(RUNNERS))(
  "the manual's way to scope tests and compare contexts works in %s",
  (runner) => {
    const more = `
    const wrap = scoped;
    ${WRITERS}
    test('another order', () => expect(bytesOf(Baggage.fromText('a=1, b=%32'))).toEqual(bytesOf(Baggage.fromText('b=2,a=1'))));
    test('another value', () => expect(bytesOf(Baggage.fromText('a=1'))).toEqual(bytesOf(Baggage.fromText('a=2'))));`;
    expect(outcomes(runner, { 'a.test.js': shared + more })).toEqual({
      'sets the tenant': 'passed',
      first: 'passed',
      second: 'passed',
      'another order': 'passed',
      'another value': 'failed',
    });
  },
);

test("the manual's setup file gives each of Vitest's tests a scope", () => {
  const files = {
    'vitest.config.js': "export default { test: { setupFiles: ['./setup.js'] } };",
    'setup.js': forVitest,
    'a.test.js': `import { Items } from 'baggage-plane'; const wrap = (fn) => fn; ${WRITERS}`,
  };
  expect(outcomes('Vitest', files)).toEqual({ first: 'passed', second: 'passed' });
});
