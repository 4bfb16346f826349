import fc from 'fast-check';
import * as alike from '../src/alike';
import { indexHeader, keyHeader } from '../src/atom';
import { diff } from '../src/diff';
import { edited, withAdditions } from '../src/edit';
import { join } from '../src/join';
import { differingKeys } from '../src/member-list';
import { rejoin } from '../src/rejoin';
import { landmarks, LARGE, seek } from '../src/seek';
import { toTree } from '../src/sort-tree';
import { rewrite } from '../src/tree';
import { SEEDED } from './plane';

// The short cuts that only a large context takes.

const check = (...args) => fc.assert(fc.property(...args), { ...SEEDED, numRuns: 200 });

const header = (depth, count) =>
  fc
    .nat(count - 1)
    .map((at) =>
      at % 4 === 0 ? indexHeader(depth, at) : keyHeader(depth, `k${'\0'.repeat(at % 2)}${at >> 2}`),
    );
const [bag, field, key, inner] = [header(0, 2), header(1, 2), header(2, 90), header(3, 20)];
const path = fc.oneof(
  { arbitrary: fc.tuple(bag, field, key), weight: 12 },
  fc.tuple(bag, field, header(2, 2), inner),
  fc.tuple(header(0, 30), header(1, 5)),
  // A peer may leave out a level.
  fc.tuple(bag, key),
);
const body = fc.array(fc.constantFrom('\0a', '\0a', '\0b', '\0b', '\0c', '', '\x55'), { maxLength: 2 });
const fields = (minLength, maxLength) =>
  fc.array(fc.tuple(path, body), { minLength, maxLength, size: 'max' });
const treeOf = (list) => toTree(list.flat(2));
const large = fields(40, 200)
  .map(treeOf)
  .filter((atoms) => atoms.length >= LARGE);
const few = fields(0, 4);
const rewritten = (atoms, writes) =>
  writes.reduce((last, [at, content]) => rewrite(last, at, () => content), atoms);

test('a header is found where a walk finds it, also after edits', () => {
  const sought = fc.array(fc.tuple(fc.nat(), fc.nat(), fc.oneof(bag, field, key, inner)), { minLength: 10 });
  check(large, fc.array(few, { maxLength: 4 }), sought, (first, steps, searches) => {
    let atoms = first;
    for (const [turn, writes] of [[], ...steps].entries()) {
      atoms = turn % 2 === 0 ? rewritten(atoms, writes) : withAdditions(atoms, treeOf(writes));
      for (const [one, other, atom] of searches) {
        const [start, end] = [one % (atoms.length + 1), other % (atoms.length + 1)].sort((a, b) => a - b);
        const walked = [...atoms, atom].findIndex((each, at) => at >= start && each >= atom);
        expect([seek(atoms, start, atom), seek(atoms, start, atom, end)]).toEqual([
          walked,
          Math.min(walked, end),
        ]);
      }
    }
  });
});

test('each key of a field is found from its start, among thousands and beside a very large one', () => {
  const keys = Array.from({ length: 3000 }, (_, at) => keyHeader(2, String(at).padStart(4, '0')));
  const atoms = [
    '\xf8\x07',
    '\xf0\x00',
    ...keys.flatMap((atom, at) => [atom, ...Array(at === 100 ? 600 : 1).fill('\0')]),
  ];
  expect(keys.map((atom) => atoms[seek(atoms, 2, atom)])).toEqual(keys);
});

test.each([
  ['bags', (name) => [`\xfc${name}`], []],
  ['keys before a very large one', (name) => ['\xf8\x07', '\xf0\x00', `\xec${name}`], ['\xecz']],
])(
  'bringing back %s, of which many differ, looks at each atom a bounded number of times',
  (_, pathOf, last) => {
    const looksForEach = (size) => {
      let looks = 0;
      const names = Array.from({ length: size }, (_, at) => String(at).padStart(5, '0'));
      const [left, right, base] = ['\0a', '\0b', '\0c'].map((value) => {
        const atoms = toTree(names.flatMap((name, at) => [...pathOf(name), at % 8 === 0 ? value : '\0']));
        const all = [...atoms, ...last, ...names.map((name) => `\0${name}`)];
        return new Proxy(all, { get: (list, at) => (looks++, list[at]) });
      });
      rejoin(left, right, base);
      withAdditions(base, diff(base, left).added);
      return looks / size;
    };
    expect(looksForEach(4000)).toBeLessThan(2 * looksForEach(500));
  },
);

test('edits give what splicing each does, however many there are, and the landmarks follow', () => {
  const places = fc.array(fc.tuple(fc.nat(30), fc.nat(3), body), { maxLength: 40 });
  check(large, places, (atoms, gaps) => {
    let last = 0;
    const edits = gaps
      .map(([gap, size, added]) => ({ start: last + gap, end: (last += gap + size), atoms: added }))
      .filter(({ end }) => end <= atoms.length);
    const spliced = edits.reduceRight(
      (list, edit) => list.toSpliced(edit.start, edit.end - edit.start, ...edit.atoms),
      atoms,
    );
    seek(atoms, 0, '\xff');
    const made = edited(atoms, edits);
    expect(made).toEqual(spliced);
    seek(made, 0, '\xff');
    if (made.length >= LARGE)
      expect(landmarks.get(made)).toEqual([...made.keys()].filter((at) => made[at] >= '\xf0'));
  });
});

test('a few additions are placed where a join puts them', () => {
  check(large, fields(0, 12).map(treeOf), (atoms, additions) => {
    expect(withAdditions(atoms, additions)).toEqual(join(atoms, additions));
  });
});

describe('a walk that passes over what branches share equals one that visits each field', () => {
  function checkBothWays(arbitraries, walk) {
    const { passable } = alike;
    const spy = jest.spyOn(alike, 'passable');
    let passed = 0;
    check(...arbitraries, (...args) => {
      spy.mockImplementation(() => 0);
      const plain = walk(...args);
      spy.mockImplementation((...given) => {
        const count = passable(...given);
        passed += count;
        return count;
      });
      expect(walk(...args)).toEqual(plain);
    });
    spy.mockRestore();
    expect(passed).toBeGreaterThan(200 * LARGE);
  }

  test('in a diff', () => {
    const lost = fc.array(fc.tuple(path, fc.constant([''])), { maxLength: 2 }).map(treeOf);
    checkBothWays([large, few, lost, few.map(treeOf), fc.boolean()], (base, writes, ...rest) =>
      diff(base, rewritten(base, writes), ...rest),
    );
  });

  test('in a rejoin', () => {
    checkBothWays([large, few, few], (base, left, right) =>
      rejoin(rewritten(base, left), rewritten(base, right), base),
    );
  });
});

test('two long member lists hold the same outside their differing keys', () => {
  const change = fc.tuple(fc.nat(), fc.nat(1), fc.constantFrom([], ['new=1'], ['k7=again'], ['k1=', 'z=z']));
  let found = 0;
  const values = fc.array(fc.constantFrom('', 'v', 'value', 'v'.repeat(300)), {
    minLength: 60,
    maxLength: 200,
  });
  check(values, fc.array(change, { maxLength: 3 }), fc.nat(), (texts, changes, place) => {
    const left = texts.map((text, at) => `k${at}=${text}`);
    const right = changes.reduce(
      (list, [at, size, added]) => list.toSpliced(at % list.length, size, ...added),
      [...left],
    );
    right[place % right.length] += 'x';
    const keys = differingKeys(left.join(), right.join());
    if (keys === undefined) return;
    found++;
    const outside = (list) => list.filter((member) => !keys.includes(member.split('=')[0]));
    expect(outside(right)).toEqual(outside(left));
  });
  expect(found).toBeGreaterThan(100);
});

test('a key that repeats, however often, is one differing key', () => {
  const others = Array.from({ length: 200 }, (_, at) => `k${at}=v`);
  const repeated = others.flatMap((member) => ['seen=', member]).join();
  const written = ['seen=now', ...others].join();
  expect([differingKeys(repeated, written), differingKeys(written, repeated)]).toEqual([['seen'], ['seen']]);
});
