import fc from 'fast-check';
import { ActiveBaggage, Baggage } from '../../api/src';
import { defineBag, Items, t } from '../../bags/src';
import { interleave } from '../src/interleave';
import { mergeMembers } from '../src/merge-members';
import { toPacked } from '../src/packed';
import { toTree } from '../src/sort-tree';
import { anyAtoms, memberList, tree } from './arbitraries';
import { fromAtoms, hexOf, reread, SEEDED, useDefaults } from './plane';

useDefaults();

const { note } = defineBag(7, { note: [1, t.string] }).fields;
const { fromText, toText } = Baggage;
const check = (...args) => fc.assert(fc.property(...args), SEEDED);
const decoded = (text) => reread(fromText(text));
const rarely = (common, rare) => fc.oneof({ arbitrary: common, weight: 40 }, rare);

const key = rarely(
  fc.constantFrom('a', 'a!', 'ab', 'abcd', 'abcd!', 'abcde', 'abcdf', 'b', 'ba', 'A', '%41', 'z.z'),
  fc.integer({ min: 125, max: 128 }).map((length) => 'k'.repeat(length)),
);
const spelling = rarely(
  fc.constantFrom('', 'v', 'v!', 'w', '%76', 'a=', 'a%20b', 'a!', 'x+y', 'x%2By', '%2c', '%00', 'ab=v'),
  fc.oneof(
    fc.constantFrom('%ff', '%C3%A9', 'v;p', 'v;p=1'),
    fc.integer({ min: 125, max: 128 }).map((length) => 'v'.repeat(length)),
  ),
);
const distinctList = fc
  .uniqueArray(fc.tuple(key, spelling), {
    selector: ([name]) => name,
    minLength: 1,
    size: 'max',
    maxLength: 10,
  })
  .map((members) => members.map((member) => member.join('=')).join(','));
const packed = fc.oneof(
  { arbitrary: fc.constantFrom([], [''], ['\xf8\x07', '\xf0\x01', '\0a']), weight: 6 },
  tree,
  anyAtoms.map(toTree),
);
const header = fc
  .tuple(packed, fc.oneof({ arbitrary: distinctList, weight: 4 }, memberList))
  .map(([atoms, list]) => (atoms.length === 0 ? list : `${toPacked(atoms)},${list}`));

const value = fc.constantFrom('v', 'w', 'x+y', 'é', '', undefined);
const write = fc.oneof(
  { arbitrary: fc.tuple(rarely(key, fc.constant('two words')), value), weight: 6 },
  fc.tuple(fc.constant(null), value),
);
const writes = fc.array(write, { maxLength: 3 });
const written = (context, list) =>
  list.reduce(
    (last, [name, text]) => (name === null ? note.setIn(last, text) : Items.setIn(last, name, text)),
    context,
  );

describe('contexts that are kept as text go out as the decoded ones do, within any limit', () => {
  const sent = (joined, maxBytes) => {
    const short = toText(joined, maxBytes);
    expect(short.length).toBeLessThanOrEqual(maxBytes);
    return [hexOf(fromText(short)), hexOf(fromText(toText(joined))), hexOf(joined)];
  };

  test('after a join or a rejoin of two branches', () => {
    let merged = 0;
    check(header, writes, writes, fc.nat(300), (text, leftWrites, rightWrites, maxBytes) => {
      const outcomes = (base) => {
        const [left, right] = [written(base, leftWrites), written(base, rightWrites)];
        if (left.members && right.members && mergeMembers(left.members, right.members)) merged++;
        return [sent(Baggage.join(left, right), maxBytes), sent(Baggage.join(left, right, base), maxBytes)];
      };
      expect(outcomes(fromText(text))).toEqual(outcomes(decoded(text)));
    });
    expect(merged).toBeGreaterThan(SEEDED.numRuns / 4);
  });

  test('after a join or a rejoin of unrelated ones', () => {
    let interleaved = 0;
    check(header, header, header, fc.nat(300), (...args) => {
      const outcomes = (read) => {
        const [left, right, base] = args.slice(0, 3).map(read);
        if (left.members && right.members && interleave(left.members, right.members, '')) interleaved++;
        return [sent(Baggage.join(left, right), args[3]), sent(Baggage.join(left, right, base), args[3])];
      };
      expect(outcomes(fromText)).toEqual(outcomes(decoded));
    });
    expect(interleaved).toBeGreaterThan(SEEDED.numRuns / 4);
  });

  test.each([63, 64, 65, 180])('after a join of two lists of %i items in conflict', (count) => {
    const list = (text) => Array.from({ length: count }, (_, at) => `k${(at * 37) % 1000}=${text}`).join(',');
    for (const size of [1, 10, 11]) {
      const sides = ['b', 'a'].map((text) => list(text.repeat(size)));
      const [fast, plain] = [fromText, decoded].map((read) => Baggage.join(read(sides[0]), read(sides[1])));
      expect(toText(fast)).toBe(toText(plain));
    }
  });
});

test('forks and replies change a context that is kept as text as they change the decoded one', async () => {
  const set = ([name, text]) => (name === null ? note.set(text) : Items.set(name, text));
  const step = fc.tuple(fc.constantFrom('here', 'fork', 'call', 'cut call'), writes);
  let stayedText = 0;
  const property = fc.asyncProperty(header, fc.array(step, { maxLength: 5 }), async (text, steps) => {
    const outcome = (read) =>
      ActiveBaggage.run(read(text), async () => {
        const start = async ([how, list]) => {
          if (how === 'here') return list.forEach(set);
          if (how === 'fork') return ActiveBaggage.fork(async () => list.forEach(set));
          const reply = ActiveBaggage.run(ActiveBaggage.branch(), () => {
            list.forEach(set);
            return ActiveBaggage.replyBytes(how === 'call' ? undefined : 20);
          });
          ActiveBaggage.joinReply(await reply);
        };
        await Promise.all(steps.map(start));
        const context = ActiveBaggage.get();
        if (context.members && steps.some(([how]) => how !== 'here')) stayedText++;
        return [hexOf(fromText(toText(context))), hexOf(context), ActiveBaggage.replyBytes()];
      });
    expect(await outcome(fromText)).toEqual(await outcome(decoded));
  });
  await fc.assert(property, SEEDED);
  expect(stayedText).toBeGreaterThan(SEEDED.numRuns / 5);
});

test('an item reads the same from bytes as from their atoms, in any order', () => {
  const atom = fc.constantFrom(
    ...['\xf8\x00', '\xf0\x00', '\xeca'].flatMap((each) => [each, each, each]),
    ...['\xecab', '\xec', '\xe4a', '\xf0\x01', '\xf8\x07', '\xf9\x00', '\xe8\x00', '\x80'],
    ...['', '\x55', '\0', '\0a', '\0\xff', `\0${'long'.repeat(40)}`],
  );
  const item = fc.constant(['\xf8\x00', '\xf0\x00', '\xeca']);
  const atoms = fc.array(fc.oneof({ arbitrary: atom, weight: 4 }, item), { maxLength: 16, size: 'max' });
  check(atoms, fc.constantFrom('a', 'a', 'ab', ''), (list, name) => {
    const context = fromAtoms(list.flat());
    const read = Items.getFrom(context, name);
    expect(context.atoms?.length ?? 0).toBe(0);
    expect(read).toBe(Items.valuesFrom(context, name)[0]);
  });
});
