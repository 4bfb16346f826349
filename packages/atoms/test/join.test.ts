import fc from 'fast-check';
import { ActiveBaggage, Baggage } from '../../api/src';
import { atomsProvider } from '../src';
import { contentAt, valuesOf } from '../src/internal';
import { anyAtoms, history, layOut, tree } from './arbitraries';
import { fromAtoms, SEEDED, toAtoms, useDefaults } from './plane';

useDefaults();

const [BAG, F1, F2, F3] = ['\xf8\x07', '\xf0\x01', '\xf0\x02', '\xf0\x03'];
const join = (...sides) => toAtoms(Baggage.join(...sides.map(fromAtoms)));
const check = (...args) => fc.assert(fc.property(...args), SEEDED);

function diff(base, final) {
  const { added, replaced } = atomsProvider.diff(fromAtoms(base), fromAtoms(final));
  return { added: toAtoms(added), replaced: toAtoms(replaced) };
}

describe('join', () => {
  test('is commutative, associative and idempotent on well-formed contexts', () => {
    check(tree, tree, tree, (a, b, c) => {
      expect(join(a, b)).toEqual(join(b, a));
      expect(join(join(a, b), c)).toEqual(join(a, join(b, c)));
      expect(join(a, a)).toEqual(a);
      expect(join(join(a, b), b)).toEqual(join(a, b));
    });
  });

  test('loses no atom of any two lists, and keeps the order of each', () => {
    check(anyAtoms, anyAtoms, (left, right) => {
      const joined = join(left, right);
      for (const side of [left, right]) {
        expect(joined.reduce((next, atom) => next + Number(atom === side[next]), 0)).toBe(side.length);
      }
    });
  });

  test('of many contexts at once equals joining them one by one', () => {
    check(fc.array(tree), (trees) => {
      const oneByOne = trees.reduce((joined, next) => join(joined, next), []);
      expect(toAtoms(Baggage.joinAll(trees.map(fromAtoms)))).toEqual(oneByOne);
    });
  });
});

describe('join with a base', () => {
  test("drops the base's values that a side with any value lacks, unless none would be left", () => {
    check(history, ({ base, left, right }) => {
      const expected = new Map();
      for (const key of new Set([...left.keys(), ...right.keys()])) {
        const sides = [left.get(key), right.get(key)].filter(Boolean);
        const kept = (atom) => !base.get(key)?.includes(atom) || sides.every((side) => side.includes(atom));
        const all = [...new Set(sides.flat())].sort();
        expected.set(key, all.some(kept) ? all.filter(kept) : all);
      }
      expect(join(layOut(left), layOut(right), layOut(base))).toEqual(layOut(expected));
    });
  });

  test('never takes a value that was trimmed away for one that was overwritten', () => {
    check(tree, fc.nat(80), fc.nat(80), (atoms, first, second) => {
      const whole = fromAtoms(atoms);
      const base = Baggage.join(whole, Baggage.trim(whole, first));
      const rejoined = toAtoms(Baggage.join(base, Baggage.trim(base, second), base));
      expect(rejoined.filter((atom) => atom !== '')).toEqual(atoms);
    });
  });

  test('lets a side overwrite before its new marker, but not at or after it', () => {
    const base = [BAG, F1, '\0a', F2, '\0a', F3, '\0a'];
    const side = [BAG, F1, '\0b', F2, '\0b', '', F3, '\0b'];
    expect(join(base, side, base)).toEqual([BAG, F1, '\0b', F2, '\0a', '\0b', '', F3, '\0a', '\0b']);
  });

  test('lets a side overwrite after a marker that the base has too', () => {
    const base = [BAG, F1, '', F2, '\0a'];
    expect(join(base, [BAG, F1, '', F2, '\0b'], base)).toEqual([BAG, F1, '', F2, '\0b']);
  });
});

describe('changes', () => {
  test("are the items and the fields that lost a value, whole, and what others gained, outside the tracer's bag", () => {
    check(history, ({ base, left: final }) => {
      const differs = ([key, atoms]) =>
        !key.startsWith('\xf8\x01') && String(atoms) !== String(base.get(key));
      const added = new Map();
      const replaced = new Map();
      for (const [key, atoms] of [...final].filter(differs)) {
        const before = base.get(key) ?? [];
        const isItem = /^\xf8\0\n[^\n]*\n\xec/.test(key);
        const whole = isItem || before.some((atom) => !atoms.includes(atom));
        added.set(key, whole ? atoms : atoms.filter((atom) => !before.includes(atom)));
        if (whole) replaced.set(key, before);
      }
      expect(diff(layOut(base), layOut(final))).toEqual({ added: layOut(added), replaced: layOut(replaced) });
    });
  });

  test('hold a new marker under its headers, and no old one', () => {
    const base = [BAG, F1, '\0a', '', F2, '\0a', F3, '\0a'];
    expect(diff(base, [BAG, F1, '\0a', '', F2, '\0a', ''])).toEqual({ added: [BAG, F2, ''], replaced: [] });
  });

  test("hold a marker in the tracer's bag, without that bag", () => {
    expect(diff([], ['\xf8\x01', F1, '\0a', ''])).toEqual({ added: [''], replaced: [] });
  });

  test('carry an atom that is not ours', () => {
    expect(diff([BAG, F1, '\0a'], ['\x55', BAG, F1, '\0a']).added).toEqual(['\x55']);
  });
});

describe('a reply', () => {
  const replyFor = (base, final, maxBytes?) =>
    ActiveBaggage.run(fromAtoms(base), () => {
      ActiveBaggage.update(() => fromAtoms(final));
      return ActiveBaggage.replyBytes(maxBytes);
    });

  function framesOf(reply) {
    const first = Baggage.readFrame(reply);
    const second = Baggage.readFrame(reply, first.end);
    expect(second.end).toBe(reply.length);
    return { added: toAtoms(first.context), replaced: toAtoms(second.context) };
  }

  test('fits its limit by leaving whole fields out of both frames, from the end', () => {
    check(history, fc.nat(70), ({ base, left }, maxBytes) => {
      const whole = replyFor(layOut(base), layOut(left));
      const reply = replyFor(layOut(base), layOut(left), maxBytes);
      if (whole.length <= maxBytes) return expect(reply).toEqual(whole);
      expect(reply.length).toBeLessThanOrEqual(maxBytes);
      if (maxBytes < 3) return expect([...reply]).toEqual(maxBytes === 0 ? [] : [1]);
      const all = framesOf(whole);
      const { added, replaced } = framesOf(reply);
      expect(added).toEqual([...all.added.slice(0, added.length - 1), '']);
      expect(all.added[added.length - 1]).toMatch(/^[\x80-\xff]/);
      const arrives = (key) => valuesOf(contentAt(added, key.split('\n'))).length > 0;
      const overwritten = ([key]) =>
        arrives(key) && valuesOf(contentAt(all.replaced, key.split('\n'))).length > 0;
      expect(replaced).toEqual(layOut(new Map([...base].filter(overwritten))));
    });
  });

  test("cannot put a peer's span in the caller's context", () => {
    const added = Baggage.writeFrame(fromAtoms(['\xf8\x01', F1, '\0span', BAG, F1, '\0a']));
    ActiveBaggage.run(null, () => {
      ActiveBaggage.joinReply(Buffer.concat([added, Baggage.writeFrame(null)]));
      expect(toAtoms(ActiveBaggage.get())).toEqual([BAG, F1, '\0a']);
    });
  });
});
