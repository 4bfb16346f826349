import { Baggage } from '../../api/src';
import { defineBag, Items, t } from '../../bags/src';
import { codes, hexOf, toAtoms, useDefaults } from './plane';

const diagnostics = useDefaults();

const { note, hits } = defineBag(7, { note: [1, t.string], hits: [2, t.counter] }).fields;
const { fromText, toText } = Baggage;

/** Three contributors of 1 each, behind a note whose length moves the atoms against the digits. */
const counted = (text) => Baggage.joinAll([1, 2, 3].map(() => hits.addIn(note.setIn(null, text), 1)));
const NOTES = ['kept', 'kept.', 'kept..'];
const STRAYS = ['!', ',', ';', '=', ' ', '\t', '%', '+', '/', '"', 'é', '\u0141', '\n'];

describe.each([
  ['in place of a digit', 1],
  ['between two digits', 0],
])('a stray character in the packed member, %s', (_, replaced) => {
  test.each(STRAYS)('%j leaves the atoms before it, a marker, the items and a diagnostic', (stray) => {
    for (const context of NOTES.map(counted)) {
      const text = toText(context);
      const atoms = toAtoms(context);
      // A space may stand before the first digit.
      for (let at = stray.trim() === '' ? 5 : 4; at < text.length; at++) {
        diagnostics.length = 0;
        const read = fromText(`${text.slice(0, at)}${stray}${text.slice(at + replaced)},a=1`);
        let room = Math.floor(((at - 4) * 6) / 8);
        const whole = atoms.filter((atom) => (room -= 1 + atom.length) >= 0);
        expect(toAtoms(Items.deleteIn(read, 'a')).filter((atom) => atom !== '')).toEqual(whole);
        expect([hits.overflowedFrom(read), Items.getFrom(read, 'a')]).toEqual([true, '1']);
        expect(hits.overflowedFrom(fromText(toText(read)))).toBe(true);
        expect(diagnostics.length).toBeGreaterThan(0);
      }
    }
  });
});

test.each(['_bp', '_bp!', '_bp,', '_bp;', '_bp ', '"bp=', '_ p=', '_,p=', '_b;=', '_b,=', '_bé='])(
  'a packed member that starts %j is lost with a marker',
  (start) => {
    const read = fromText(`${start}${toText(counted('kept')).slice(4)},a=1`);
    expect([note.overflowedFrom(read), Items.getFrom(read, 'a')]).toEqual([true, '1']);
    expect(codes(diagnostics)).toEqual(['malformed-header']);
  },
);

test.each([
  ['a digit too many', '_bp=AvgHA'],
  ['bits of a byte that is missing', '_bp=AvgHAvABAwBhYh'],
  ['padding where none belongs', '_bp=AvgH='],
  ['too little padding', '_bp=AvgHAvABAwBhYg='],
])('a packed member with %s gains a marker', (_, text) => {
  expect(toAtoms(fromText(text)).at(-1)).toBe('');
  expect(diagnostics).toHaveLength(1);
});

test('a packed member that is cut inside an atom keeps its whole atoms and the items', () => {
  const read = fromText(`${toText(counted('kept')).slice(0, 28)},a=1`);
  expect(codes(diagnostics)).toEqual(['malformed-bytes']);
  expect([note.getFrom(read), hits.overflowedFrom(read), Items.getFrom(read, 'a')]).toEqual([
    'kept',
    true,
    '1',
  ]);
});

test('padding, escaped or not, and spaces around a packed member are no damage', () => {
  for (const context of NOTES.map(counted)) {
    const digits = toText(context).slice(4);
    const padding = '='.repeat(-digits.length & 3);
    for (const end of [padding, encodeURIComponent(padding), padding.replaceAll('=', '%3d'), ' ,']) {
      expect(hexOf(fromText(` _bp = ${digits}${end}`))).toBe(hexOf(context));
    }
  }
  expect(diagnostics).toEqual([]);
});

test('a malformed item beside an intact packed member leaves no marker', () => {
  const context = counted('kept');
  expect(hexOf(fromText(`oops,${toText(context)},a=%G1,oops`))).toBe(hexOf(context));
});
