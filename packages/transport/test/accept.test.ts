import fc from 'fast-check';
import { contextOf } from '../../api/src/internal';
import { encode, indexHeader, ITEM_VALUES, keyHeader, MARKER } from '../../atoms/src/internal';
import { SEEDED, toAtoms } from '../../atoms/test/plane';
import { Baggage, configure, defineBag, Items, onDiagnostic, t } from '../../runtime/src';
import { toFilter } from '../src/filter';
import { acceptsSpans, admit, readmit, toPolicy } from '../src/internal';
import { headerOf, owner, role, useDefaults, view } from './plane';

const codes = useDefaults();

const bytesOf = (atoms) => Buffer.from(encode(atoms), 'latin1');
const packed = (atoms) => `_bp=${bytesOf(atoms).toString('base64url')}`;
const item = (key, value) => [...ITEM_VALUES, keyHeader(2, key), `\0${value}`];
const field = (bag, value) => [indexHeader(0, bag), indexHeader(1, 0), `\0${value}`];

function take(accept, text, bytes = []) {
  const { scope, accepted } = admit({ text, bytes }, toFilter(accept));
  return { context: contextOf(scope), ...accepted };
}

test('keys match exactly or by prefix, in their case, and keep their properties', () => {
  const { text } = take(['tenant', 'sentry-*'], 'tenant=a;p=1,Tenant=b,tenants=c;q,sentry-x=d,sentry=e');
  expect(text).toBe('sentry-x=d,tenant=a;p=1');
});

test('bags match by number or by name, and bag:0 or * is every item', () => {
  const { zone } = defineBag('shop.région', { zone: [0, t.string] }).fields;
  const header = headerOf(() => [zone.set('eu'), owner.set('ann'), role.set('root'), Items.set('clé', '1')]);
  const { context } = take(['bag:shop.région', 'bag:8', 'clé'], header);
  expect([zone.getFrom(context), view(context)]).toEqual(['eu', { role: 'root', clé: '1' }]);
  expect(view(take(['*'], header).context)).toEqual({ clé: '1' });
  expect(view(take(['bag:0'], header).context)).toEqual({ clé: '1' });
});

test('a refused bag stays out when it is repeated, out of order, or in a second packed member', () => {
  const atoms = [...field(8, 'one'), ...field(7, 'ann'), ...field(8, 'two')];
  const { context, text } = take(['bag:7'], `${packed(atoms)},${packed(field(8, 'three'))}`);
  expect([toAtoms(context), text]).toEqual([field(7, 'ann'), packed(field(7, 'ann'))]);
});

test('a refused item stays out when it is packed, in conflict, or under a key that is no token', () => {
  const atoms = [...item('is admin', 'yes'), ...item('admin', 'yes'), '\0no', ...item('tenant', 'acme')];
  for (const { context } of [
    take(['tenant'], `${packed(atoms)},admin=yes,tenant=acme`),
    take(['tenant'], '', [bytesOf(atoms)]),
  ]) {
    expect(toAtoms(context)).toEqual(item('tenant', 'acme'));
  }
});

test('nothing rides along outside any bag, under an item, or in an unknown field of the items', () => {
  const atoms = ['\0a', '\x01b', keyHeader(2, 'tenant'), '\0c', ...item('tenant', 'acme'), '\x02d'];
  atoms.push(keyHeader(3, 'e'), '\0f', indexHeader(1, 2), '\0g', '\xf9\x07', '\0h');
  expect(take(['tenant', 'bag:7'], '', [bytesOf(atoms)]).bytes).toEqual([
    new Uint8Array(bytesOf(item('tenant', 'acme'))),
  ]);
});

test('a member that is dropped as malformed is removed from the header too', () => {
  expect(take(['tenant'], 'tenant=acme,admin=a b').text).toBe('tenant=acme');
});

test('a header that is wholly accepted stays as it came, with no diagnostic', () => {
  const arrived = { text: 'b=1,a=x+y', bytes: [] };
  expect(admit(arrived, toFilter(['a', 'b'])).accepted).toBe(arrived);
  expect(codes).toEqual([]);
});

test('a loss before an accepted bag still shows, and one after all that is accepted does not', () => {
  const overflowed = (atoms) => owner.overflowedFrom(take(['bag:7'], packed(atoms)).context);
  expect(overflowed([...field(5, 'x'), MARKER])).toBe(true);
  expect(overflowed([...field(7, 'ann'), ...field(8, 'x'), MARKER])).toBe(false);
});

test('text and bytes are joined, and each is filtered where it came', () => {
  const { context, text, bytes } = take(['a', 'bag:7'], 'a=1,b=2', [
    bytesOf(field(7, 'ann')),
    bytesOf(field(8, 'root')),
  ]);
  expect([view(context), text]).toEqual([{ a: '1', owner: 'ann' }, 'a=1']);
  expect(bytes.map((value) => view(Baggage.deserialize(value)))).toEqual([{ owner: 'ann' }]);
});

test("a second filter keeps the tracer's bag only if the server has written it", () => {
  const arrived = { text: `${packed(field(1, 'caller'))},a=1`, bytes: [] };
  const [untouched, traced] = [admit(arrived).scope, admit(arrived).scope];
  traced.context = Baggage.fromText(`${packed(field(1, 'server'))},a=1`);
  for (const scope of [untouched, traced]) readmit(scope, arrived, toFilter(['b']));
  expect([toAtoms(untouched.context), toAtoms(traced.context)]).toEqual([[], field(1, 'server')]);
});

test('a scope knows which bags its last filter lets in, even if nothing arrived', () => {
  const nothing = { text: '', bytes: [] };
  const { scope } = admit(nothing);
  const verdicts = ['none', 'all', ['bag:7'], ['bag:1']].map((accept) => {
    readmit(scope, nothing, toFilter(accept));
    return acceptsSpans(scope);
  });
  expect(verdicts).toEqual([false, true, false, true]);
});

test('the diagnostic names the first thing refused', () => {
  const messages = [];
  const stop = onDiagnostic(({ message }) => messages.push(message));
  take(['a'], 'a=1,b=2,c=3');
  take(['a'], packed(field(8, 'root')));
  stop();
  expect(messages).toEqual([expect.stringMatching(/2 part.*item "b"$/), expect.stringMatching(/bag 8$/)]);
});

test('under another provider, a list accepts nothing', () => {
  const provider = {
    isValid: (value) => typeof value === 'string',
    newInstance: () => '',
    branch: (context) => context,
    join: (left, right) => left + right,
    serialize: (context) => Buffer.from(context),
    deserialize: (bytes) => Buffer.from(bytes).toString(),
  };
  configure({ provider });
  expect(take('all', '_bp=YQ').context).toBe('a');
  expect(take(['*', 'bag:7'], '_bp=YQ')).toEqual({ context: '', text: '', bytes: [] });
});

test('in any order of atoms, what is listed reads as it did and nothing else is left', () => {
  const parts = [item('a', '1'), item('a', '2'), field(7, 'ann'), field(7, 'bob'), [MARKER]];
  const refused = [
    item('b', 'SECRET'),
    field(8, 'SECRET'),
    field(1, 'SECRET'),
    [keyHeader(0, 'n'), '\0SECRET'],
  ];
  fc.assert(
    fc.property(fc.array(fc.constantFrom(...parts, ...refused)), (chosen) => {
      const bytes = bytesOf(chosen.flat());
      const whole = Baggage.deserialize(bytes);
      const { context } = take(['a', 'bag:7'], '', [bytes]);
      expect(toAtoms(context).join()).not.toContain('SECRET');
      expect(Items.getFrom(context, 'a')).toBe(Items.getFrom(whole, 'a'));
      expect(owner.valuesFrom(context)).toEqual(owner.valuesFrom(whole));
    }),
    SEEDED,
  );
});

test.each([
  [{ accepts: 'none' }, /adapter has no option "accepts"/],
  [{ accept: 'tenant' }, /accept option of adapter.*"tenant"/],
  [{ accept: ['a*b'] }, /accept option of adapter.*"a\*b"/],
  [{ reply: 'false' }, /reply option of adapter.*"false"/],
  [null, /adapter takes an object/],
])('the options %j throw at once', (options, message) => {
  expect(() => toPolicy('adapter', options)).toThrow(message);
});

test('an option function that answers late or with nonsense counts as the safest answer', () => {
  const policy = toPolicy('adapter', { accept: async () => 'all', reply: () => 'yes' });
  expect([policy.accept({}), policy.reply({}), codes]).toEqual([
    'none',
    false,
    ['option-failed', 'option-failed'],
  ]);
});

test('an async option function that rejects raises no unhandled rejection', () => {
  const then = jest.fn();
  toPolicy('adapter', { accept: () => ({ then }) }).accept({});
  expect(then).toHaveBeenCalledWith(undefined, expect.any(Function));
});
