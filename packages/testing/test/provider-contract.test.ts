import { completeProvider } from '../../api/src/internal';
import { atomsProvider } from '../../atoms/src';
import { defineBag, Items, t } from '../../runtime/src';
import { providerContract } from '../src';
import { failedChecks } from './failed-checks';

describe('the atoms provider, holding items', () => {
  const write = (context, n) => Items.setIn(context, `key${n}`, `value ${n}`);
  const overwrite = (context, n) => Items.setIn(context, 'single', `value ${n}`);
  for (const { name, run } of providerContract(atomsProvider, { write, overwrite })) test(name, run);
});

describe('the atoms provider, holding a typed set', () => {
  const { shards } = defineBag(7, { shards: [0, t.set(t.int32)] }).fields;
  const write = (context, n) => shards.addIn(context, n);
  for (const { name, run } of providerContract(atomsProvider, { write })) test(name, run);
});

/** A correct provider of mutable sets of bytes, with every optional method. */
const sorted = (set) => [...set].sort((a, b) => a - b);
const sets = {
  isValid: (value) => value instanceof Set,
  newInstance: () => new Set(),
  branch: (set) => new Set(set),
  join: (left, right) => new Set([...left, ...right]),
  serialize: (set, maxBytes) => Uint8Array.from(sorted(set).slice(0, maxBytes)),
  deserialize: (bytes) => new Set(bytes),
  discard: (set) => set.clear(),
  trim: (set, maxBytes) => new Set(sorted(set).slice(0, maxBytes)),
  diff: (base, final) => ({ added: new Set([...final].filter((n) => !base.has(n))), replaced: new Set() }),
  toText(set, maxBytes = Infinity) {
    const text = `set=${sorted(set).join('.')}`;
    return set.size === 0 || text.length > maxBytes ? '' : text;
  },
  fromText: (text) => new Set(text.slice(4).split('.').map(Number)),
};
const write = (set, n) => set.add(n);

test('a provider whose contexts change in place passes', async () => {
  expect(await failedChecks(providerContract(sets, { write }))).toEqual([]);
});

test('a provider is not asked about the optional methods that it lacks', async () => {
  const { isValid, newInstance, branch, join, serialize, deserialize } = sets;
  const checks = providerContract({ isValid, newInstance, branch, join, serialize, deserialize }, { write });
  expect(await failedChecks(checks)).toEqual([]);
  expect(checks.filter(({ name }) => /discard|trim|diff|Text/.test(name))).toEqual([]);
});

test('a provider whose bytes depend on the order of writes passes with a read option', async () => {
  const unsorted = { ...sets, serialize: (set, maxBytes) => Uint8Array.from([...set].slice(0, maxBytes)) };
  expect(await failedChecks(providerContract(unsorted, { write }))).not.toEqual([]);
  expect(await failedChecks(providerContract(unsorted, { write, read: sorted }))).toEqual([]);
});

const everyones = new Set();
const cached = new WeakMap();

test.each([
  ['takes any object for a context', { isValid: (value) => value instanceof Object }, 'isValid accepts'],
  ['shares one empty context', { newInstance: () => everyones }, 'newInstance is empty'],
  ['does not copy on branch', { branch: (set) => set }, 'a branch starts equal'],
  ['branches to nothing', { branch: () => new Set() }, 'a branch starts equal'],
  ['keeps only the left of a join', { join: (left) => left }, 'join keeps both sides'],
  [
    'drops all that the base has',
    { join: (left, right, base) => new Set([...left, ...right].filter((n) => !base?.has(n))) },
    'join with a base',
  ],
  [
    'cancels what both sides hold',
    { join: (left, right) => new Set([...left, ...right].filter((n) => left.has(n) !== right.has(n))) },
    'counts what both sides hold once',
  ],
  ['ignores the limit', { serialize: (set) => sets.serialize(set) }, 'serialize keeps to any limit'],
  [
    'takes a limit of 0 for none',
    { serialize: (set, maxBytes) => sets.serialize(set, maxBytes || undefined) },
    'serialize keeps to any limit',
  ],
  ['serializes to an array', { serialize: (set, max) => sorted(set).slice(0, max) }, 'survives serialize'],
  ["ignores a view's offset", { deserialize: (bytes) => new Set(new Uint8Array(bytes.buffer)) }, 'a view'],
  [
    "keeps the caller's bytes",
    {
      deserialize: (bytes) => Object.assign(new Set(bytes), { bytes }),
      serialize: (set, maxBytes) => sets.serialize(set.bytes ?? set, maxBytes),
    },
    'may reuse the bytes',
  ],
  [
    'hands out its own bytes',
    { serialize: (set) => cached.get(set) ?? cached.set(set, sets.serialize(set)).get(set) },
    'may reuse the bytes',
  ],
  [
    'gives null for damaged bytes',
    { deserialize: (bytes) => (bytes.includes(0xff) ? null : new Set(bytes)) },
    'damaged bytes',
  ],
  [
    'clears the origin of a discarded branch',
    { branch: (set) => Object.assign(new Set(set), { origin: set }), discard: (set) => set.origin?.clear() },
    'discarding a context',
  ],
  ['trims nothing', { trim: (set) => set }, 'trim keeps to any limit'],
  ['finds no changes', { diff: () => ({ added: new Set(), replaced: new Set() }) }, 'changes from diff'],
  ['loses its changes', { diff: () => ({ added: new Set(), replaced: new Set() }) }, "a callee's writes"],
  ['writes text that it cannot read', { fromText: undefined }, 'survives toText'],
  [
    'puts a line break in its header',
    { toText: (set, maxBytes) => sets.toText(set, maxBytes).replace('.', '\n') },
    'W3C baggage header',
  ],
])('the suite rejects a provider that %s', async (_fault, methods, check) => {
  const failed = await failedChecks(providerContract({ ...sets, ...methods }, { write }));
  expect(failed).toContainEqual(expect.stringContaining(check));
});

describe('a provider in which bytes from 100 up are the values of one field', () => {
  const isValue = (n) => n >= 100;
  const overwrite = (set, n) => new Set([...set].filter((held) => !isValue(held))).add(100 + n);
  const values = (set) => sorted(set).filter(isValue);
  function rejoin(left, right, base) {
    const dropped = (n) =>
      base?.has(n) && [left, right].some((side) => values(side).length > 0 && !side.has(n));
    return new Set([...left, ...right].filter((n) => !isValue(n) || !dropped(n)));
  }
  const registers = {
    ...sets,
    join: (left, right, base) =>
      values(rejoin(left, right, base)).length > 0 ? rejoin(left, right, base) : rejoin(left, right, null),
    diff(base, final) {
      const changed = String(values(base)) !== String(values(final));
      return {
        added: new Set([...final].filter((n) => (isValue(n) ? changed : !base.has(n)))),
        replaced: new Set(changed ? values(base) : []),
      };
    },
  };

  test('passes the checks of overwriting', async () => {
    expect(await failedChecks(providerContract(registers, { write, overwrite }))).toEqual([]);
  });

  test.each([
    ['keeps an overwritten value', { join: sets.join }, "a callee's overwrite wins"],
    ['drops both sides of a conflict', { join: rejoin }, 'never empties'],
    [
      'replies with all that it holds',
      { diff: (base, final) => ({ added: final, replaced: base }) },
      "a reply's size",
    ],
  ])('is rejected if it %s', async (_fault, methods, check) => {
    const failed = await failedChecks(providerContract({ ...registers, ...methods }, { write, overwrite }));
    expect(failed).toContainEqual(expect.stringContaining(check));
  });

  test('keeps both sides behind the facades, even if its own join would leave nothing', () => {
    const complete = completeProvider({ ...registers, join: rejoin });
    expect(complete.join(new Set([101]), new Set([102]), new Set([101, 102]))).toEqual(new Set([101, 102]));
  });
});

test('a write option that writes nothing cannot pass', async () => {
  const failed = await failedChecks(providerContract(sets, { write: (set) => set }));
  expect(failed).toContain('the write option gives contexts that can be told apart');
});

test('a missing provider or write option is refused at once', () => {
  expect(() => providerContract(() => sets, { write })).toThrow('takes a provider, not a function');
  expect(() => providerContract(sets)).toThrow('needs { write }');
});
