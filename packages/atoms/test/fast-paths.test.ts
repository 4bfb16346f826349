import fc from 'fast-check';
import { isHeader } from '../src/atom';
import { diff } from '../src/diff';
import { mend } from '../src/mend';
import { unpack } from '../src/packed';
import { sortAtoms } from '../src/sort-atoms';
import { sortedMembers } from '../src/sort-members';
import { join } from '../src/join';
import { rewrite } from '../src/tree';
import { history, layOut, tree } from './arbitraries';
import { SEEDED } from './plane';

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

test('atoms are sorted by their bytes, however many there are and however alike they start', () => {
  const bytes = fc
    .array(fc.constantFrom(0, 1, 0x7f, 0x80, 0xff), { maxLength: 7 })
    .map((each) => Buffer.from(each));
  const spelled = (list) => list.map((atom) => atom.toString('latin1'));
  check(fc.array(bytes, { maxLength: 200, size: 'max' }), (atoms) => {
    expect(sortAtoms(spelled(atoms))).toEqual(spelled(atoms.toSorted(Buffer.compare)));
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

test('a long tree is rewritten as a short one is', () => {
  const filler = ['\xff', ...Array(64).fill('\0')];
  check(tree, fc.constantFrom('\xf8\x00', '\xf8\x01', '\xf8\x03'), (atoms, root) => {
    const write = (each) => rewrite(each, [root, '\xf0\x01'], () => ['\0new']);
    expect(write([...atoms, ...filler])).toEqual([...write(atoms), ...filler]);
  });
});
