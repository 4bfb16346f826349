import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { ActiveBaggage, Items, Totals } from 'baggage-plane';
import { Piscina } from 'piscina';
import { asTenant, isExact, load, range, ROOT, rows, sourceOf } from './recipe';

const { runTask } = load('Piscina');

const WORKER = `
  const { defineBag, Items, t, Totals } = require('baggage-plane');
  const { rows } = defineBag(7, { rows: [0, t.counter] }).fields;
  module.exports = require('./recipe').withContext(async (input) => {
    if (input instanceof Uint8Array) {
      Totals.add('rows', input.length);
      return require('piscina').move((globalThis.moved = input.reverse()));
    }
    const { add, rename, fail, next } = input;
    rows.add(add);
    Totals.add('rows', add);
    if (next === 'hang') await new Promise(() => {});
    if (next === 'exit') process.exit(1);
    if (next === 'return a function') return () => {};
    if (next === 'measure') return globalThis.moved.length;
    await new Promise((resolve) => setTimeout(resolve, add % 3));
    if (rename) Items.set('tenant', rename);
    if (fail) throw new RangeError(fail);
    return Items.get('tenant');
  });
`;

let folder, filename, pool;
beforeAll(() => {
  folder = mkdtempSync(join(tmpdir(), 'piscina-recipe-'));
  mkdirSync(join(folder, 'node_modules'));
  symlinkSync(ROOT, join(folder, 'node_modules/baggage-plane'), 'junction');
  symlinkSync(join(ROOT, 'node_modules/piscina'), join(folder, 'node_modules/piscina'), 'junction');
  writeFileSync(join(folder, 'recipe.js'), sourceOf('Piscina'));
  writeFileSync(join(folder, 'worker.js'), WORKER);
  filename = join(folder, 'worker.js');
  pool = new Piscina({ filename, minThreads: 2, maxThreads: 2, concurrentTasksPerWorker: 4 });
});
afterAll(async () => {
  await pool.destroy();
  rmSync(folder, { recursive: true });
});

test('requests that queue for two threads each lend their context to their tasks, and get the changes and totals', async () => {
  const results = await Promise.all(
    range(100).map((n) =>
      asTenant(`t${n}`, async () => {
        const seen = await Promise.all([runTask(pool, { add: n }), runTask(pool, { add: 100 })]);
        return [...seen, rows.get(), Totals.get('rows'), isExact()];
      }),
    ),
  );
  expect(results).toEqual(range(100).map((n) => [`t${n}`, `t${n}`, n + 100, n + 100, true]));
});

test('a task without baggage sees nothing of the tasks before it', async () => {
  await Promise.all(range(8).map(() => asTenant('acme', () => runTask(pool, { add: 1 }))));
  expect(await ActiveBaggage.run(null, () => runTask(pool, { add: 1 }))).toBeUndefined();
});

test('a task that throws still returns its changes, and its overwrite wins', () =>
  asTenant('acme', async () => {
    await expect(runTask(pool, { add: 5, rename: 'zenith', fail: 'too far' })).rejects.toMatchObject({
      name: 'RangeError',
      message: 'too far',
    });
    expect([rows.get(), Items.values('tenant')]).toEqual([5, ['zenith']]);
    expect([Totals.get('rows'), isExact()]).toEqual([5, true]);
  }));

describe('on a thread of its own', () => {
  let single;
  beforeEach(() => void (single = new Piscina({ filename, minThreads: 1, maxThreads: 1 })));
  afterEach(() => {
    // An aborted thread may exit after `destroy`. Piscina would then start another, which outlives the folder.
    single.options.minThreads = 0;
    return single.destroy();
  });

  test('bytes that are marked with Piscina.move are moved, there and back', () =>
    asTenant('acme', async () => {
      const bytes = Uint8Array.of(1, 2, 3);
      expect([...(await runTask(single, Piscina.move(bytes)))]).toEqual([3, 2, 1]);
      expect([bytes.length, await runTask(single, { add: 0, next: 'measure' })]).toEqual([0, 0]);
      expect(Totals.get('rows')).toBe(3);
    }));

  test.each(['exit', 'return a function'])('a task that is to %s does not pass for exact', (next) =>
    asTenant('acme', async () => {
      await expect(runTask(single, { add: 5, next })).rejects.toBeDefined();
      expect([Totals.get('rows'), isExact()]).toEqual([0, false]);
    }),
  );

  test('nor does a task that is still running, or is aborted', () =>
    asTenant('acme', async () => {
      const controller = new AbortController();
      const running = runTask(single, { add: 5, next: 'hang' }, { signal: controller.signal });
      expect(isExact()).toBe(false);
      controller.abort();
      await expect(running).rejects.toMatchObject({ name: 'AbortError' });
      expect(isExact()).toBe(false);
    }));
});
