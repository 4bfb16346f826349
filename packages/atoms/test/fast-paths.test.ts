import fc from 'fast-check';
import { isHeader } from '../src/atom';
import { Context, withAtoms } from '../src/context';
import { diff } from '../src/diff';
import { mend } from '../src/mend';
import { unpack } from '../src/packed';
import { parseText } from '../src/read-text';
import { sortPlaces } from '../src/sort-atoms';
import { sortedMembers } from '../src/sort-members';
import { join, joinAll } from '../src/join';
import { locate, rewrite } from '../src/tree';
import { toText } from '../src/write-text';
import { anyAtoms, history, layOut, tree } from './arbitraries';
import { hexOf, reread, SEEDED, useDefaults } from './plane';

const diagnostics = useDefaults();
const check = (...args) => fc.assert(fc.property(...args), SEEDED);

test("bytes are mended as the runtime's decoder mends them", () => {
  const edges = [
    0x41, 0x7f, 0x80, 0x8f, 0x90, 0x9f, 0xa0, 0xbf, 0xc1, 0xc2, 0xdf, 0xe0, 0xed, 0xef, 0xf0, 0xf4, 0xf5,
  ];
  const wrong = [];
  const visit = (bytes) => {
    const given = Buffer.from(bytes);
    if (mend(given.toString('latin1')) !== Buffer.from(given.toString()).toString('latin1'))
      wrong.push(bytes);
    if (bytes.length < 4) for (const byte of edges) visit([...bytes, byte]);
  };
  visit([]);
  expect(wrong).toEqual([]);
});

test('digits give the whole bytes that the runtime reads in them', () => {
  check(fc.stringMatching(/^[\w-]{0,50}$/, { size: 'max' }), (digits) => {
    expect(unpack(`_bp=${digits}!`, 4, 4 + digits.length)).toBe(
      Buffer.from(digits, 'base64url').toString('latin1'),
    );
  });
});

test('atoms are sorted by their bytes, equal ones in their order, however many there are and however alike they start', () => {
  const bytes = fc
    .tuple(fc.constantFrom(0, 0, 31, 40), fc.array(fc.constantFrom(0, 1, 0x7f, 0x80, 0xff), { maxLength: 4 }))
    .map(([shared, rest]) => Buffer.from([...Array(shared).fill(7), ...rest]));
  check(fc.array(bytes, { maxLength: 200, size: 'max' }), (atoms) => {
    const places = [...atoms.keys()];
    sortPlaces(
      places,
      atoms.map((atom) => atom.toString('latin1')),
    );
    expect(places).toEqual(
      [...atoms.keys()].sort((left, right) => Buffer.compare(atoms[left], atoms[right])),
    );
  });
});

test('many lists, sorted or not, are joined as their halves are', () => {
  const byHalves = (lists, middle = lists.length >> 1) =>
    lists.length < 2
      ? (lists[0] ?? [])
      : join(byHalves(lists.slice(0, middle)), byHalves(lists.slice(middle)));
  const atom = fc.string({ unit: fc.constantFrom('\0', 'a', '\xff'), maxLength: 5 });
  check(fc.array(fc.array(atom, { maxLength: 4 }), { maxLength: 100, size: 'max' }), (lists) => {
    expect(joinAll(lists)).toEqual(byHalves(lists));
  });
});

/** What it gives, and what it reports. */
const told = (work) => [work(), diagnostics.splice(0)];

test('a header whose legal items are passed over reads as it does member by member', () => {
  const piece = fc.constantFrom(
    ...'k=,k=,k= ,\t;;p%"',
    '%4a',
    '%4',
    '_bp',
    '_bp=AQA',
    ',k=v',
    ' ,j = v ; p = q ',
  );
  check(fc.array(piece, { maxLength: 40, size: 'max' }), (pieces) => {
    const header = `a=1,${pieces.join('')}`;
    expect(told(() => hexOf(parseText(header)))).toEqual(told(() => hexOf(parseText(header, 0))));
  });
});

test('items that are still text are trimmed as their atoms are', () => {
  const value = fc.array(fc.constantFrom('v', '+', '%41', '%2c', '%ff', '%EF%BF%BD', '%C3%A9', '%C3'), {
    maxLength: 4,
  });
  const member = fc
    .tuple(fc.stringMatching(/^[!a-h]{1,3}$/), value, fc.constantFrom('', '', ';p', ';p=%ff+;q'))
    .map(([key, parts, properties]) => `${key}=${parts.join('')}${properties}`);
  const members = fc.array(member, { minLength: 1, maxLength: 300, size: 'max' });
  const bags = fc.oneof(tree, anyAtoms).map((atoms) => atoms.filter((atom) => atom !== '\xf8\x00'));
  check(members, bags, fc.nat(100), (list, atoms, percent) => {
    const context = withAtoms(new Context(list.join()), atoms);
    const limit = Math.floor(((context.members.length - 1) * percent) / 100);
    expect(told(() => toText(context, limit))).toEqual(told(() => toText(reread(context), limit)));
  });
});

test('members are sorted by key, with the last of each, however many there are and however alike they start', () => {
  const key = fc
    .tuple(fc.constantFrom('', '', 'k', 'k'.repeat(31), 'k'.repeat(40)), fc.stringMatching(/^[!ak~]{1,3}$/))
    .map((parts) => parts.join(''));
  check(fc.array(key, { maxLength: 150, size: 'max' }), (keys) => {
    const list = keys.map((name, at) => `${name}=${at}`).join(',');
    expect(
      sortedMembers(list).map((member) => [member.key, list.slice(member.equals + 1, member.end)]),
    ).toEqual([...new Set(keys)].sort().map((name) => [name, String(keys.lastIndexOf(name))]));
  });
});

test('a diff that passes over equal fields equals one that visits each', () => {
  const path = fc.constantFrom(
    ['\xf8\x00', '\xf0\x00', '\xeca'],
    ['\xf8\x00', '\xf0\x00', '\xecaa'],
    ['\xf8\x02'],
  );
  const lostTree = fc.oneof(
    fc.constant([]),
    path.map((headers) => [...headers, '']),
  );
  const items = [
    '\xf8\x00',
    '\xf0\x00',
    ...['', 'a', 'aa', 'ab', 'b'].flatMap((key) => [`\xec${key}`, '\0a']),
  ];
  check(history, lostTree, tree, (sides, lost, written) => {
    const [base, final] = [sides.base, sides.left].map((fields) => join(items, layOut(fields)));
    // The walk stops at each header of the written tree, and one with no value says nothing.
    const everywhere = join(written, final.filter(isHeader));
    expect(diff(base, final, lost, written)).toEqual(diff(base, final, lost, everywhere));
  });
});

test('a header is sought up to the first atom that does not sort before it', () => {
  const rest = fc.string({ unit: fc.constantFrom('\0', 'a', '\xff'), maxLength: 3 });
  const header = fc.tuple(fc.constantFrom('\xf0', '\xf8', '\xfc'), rest).map((parts) => parts.join(''));
  check(fc.array(fc.oneof(header, rest)), header, (atoms, sought) => {
    const first = [...atoms, sought].findIndex((atom) => atom >= sought);
    const found = Number(atoms[first] === sought);
    expect(locate(atoms, [sought])).toMatchObject({ start: first + found, found });
  });
});

test('a long tree is rewritten as a short one is', () => {
  const filler = ['\xff', ...Array(64).fill('\0')];
  check(tree, fc.constantFrom('\xf8\x00', '\xf8\x01', '\xf8\x03'), (atoms, root) => {
    const write = (each) => rewrite(each, [root, '\xf0\x01'], () => ['\0new']);
    expect(write([...atoms, ...filler])).toEqual([...write(atoms), ...filler]);
  });
});
