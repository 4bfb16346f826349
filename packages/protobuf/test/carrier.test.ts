import { runInNewContext } from 'node:vm';
import { ActiveBaggage, Baggage, Totals } from '../../api/src';
import { DEFAULT_SETTINGS, noopProvider, state } from '../../api/src/internal';
import { codes, hexOf, useDefaults } from '../../atoms/test/plane';
import { defineBag, Items, t } from '../../bags/src';
import { attachBaggage, readBaggage } from '../src';
import { decodeOrder, encode, ORDER, root, tenant } from './messages';

const diagnostics = useDefaults();
const order = encode('Order', ORDER);
const hex = (text) => Buffer.from(text.replaceAll(' ', ''), 'hex');
const tenantOn = (message, options?) => Items.getFrom(readBaggage(message, options), 'tenant');

test('items and typed fields are read back from a message', () => {
  const Job = defineBag(9, { rows: [0, t.counter] });
  const context = readBaggage(attachBaggage(order, Job.fields.rows.addIn(tenant('acme'), 3)));
  expect([Items.getFrom(context, 'tenant'), Job.getFrom(context)]).toEqual(['acme', { rows: 3 }]);
  expect(diagnostics).toEqual([]);
});

test('a reply and its totals come back in a bytes field of the response', () => {
  const response = ActiveBaggage.run(readBaggage(attachBaggage(order, tenant('acme'))), () => {
    Items.set('tenant', 'zenith');
    Totals.add('rows', 3);
    return attachBaggage(encode('Envelope', { inner: ActiveBaggage.replyBytes() }), null);
  });
  ActiveBaggage.run(tenant('acme'), () => {
    ActiveBaggage.joinReply(root.lookupType('Envelope').decode(response).inner);
    expect([Items.values('tenant'), Totals.entries(), diagnostics]).toEqual([['zenith'], [['rows', 3]], []]);
  });
});

test('a receiver whose schema lacks the field decodes the message as before', () => {
  expect(decodeOrder(attachBaggage(order, tenant('acme')))).toEqual(ORDER);
});

test('the field is number 244326, after the message', () => {
  expect(attachBaggage(hex('0801'), Baggage.deserialize(hex('0161'))).toString('hex')).toBe(
    '0801b2a677020161',
  );
});

test('a schema that declares the field can read and write it', () => {
  const { baggage } = root.lookupType('Declared').decode(attachBaggage(order, tenant('acme')));
  expect(baggage.toString('hex')).toBe(hexOf(tenant('acme')));
  expect(tenantOn(encode('Declared', { id: 'o-2', baggage }))).toBe('acme');
});

test('attaching twice leaves one, wherever the earlier ones stand', () => {
  const scattered = Buffer.concat([attachBaggage(hex(''), tenant('a')), attachBaggage(order, tenant('b'))]);
  expect(attachBaggage(Buffer.concat([scattered, hex('2001')]), tenant('c'))).toEqual(
    attachBaggage(Buffer.concat([order, hex('2001')]), tenant('c')),
  );
});

test('an empty context removes the field, as does the no-op provider', () => {
  const attached = attachBaggage(order, tenant('acme'));
  expect(attachBaggage(attached, null)).toEqual(order);
  state.provider = noopProvider;
  expect(attachBaggage(attached, readBaggage(attached))).toEqual(order);
});

test('of two messages that were concatenated, the later context counts', () => {
  expect(tenantOn(Buffer.concat(['b', 'a'].map((name) => attachBaggage(order, tenant(name)))))).toBe('a');
});

test.each([[order], [hex('')], [null], [undefined]])(
  'a message without baggage reads as empty (%#)',
  (input) => {
    expect(Baggage.isEmpty(readBaggage(input))).toBe(true);
    expect(diagnostics).toEqual([]);
  },
);

test('the message, the copy and the context share no memory', () => {
  const original = Buffer.from(order);
  attachBaggage(original, null).fill(0);
  const attached = attachBaggage(original, tenant('acme'));
  const context = readBaggage(attached);
  attached.fill(0);
  expect([original, Items.getFrom(context, 'tenant')]).toEqual([order, 'acme']);
});

test('a view with an offset, from another realm, is read correctly', () => {
  const foreign = (bytes) =>
    runInNewContext('Uint8Array.from([255, ...bytes, 255]).subarray(1, -1)', { bytes });
  expect(tenantOn(foreign(attachBaggage(foreign(order), tenant('acme'))))).toBe('acme');
});

test('baggage inside a nested message or a group is left to its owner', () => {
  const inner = attachBaggage(order, tenant('inner'));
  for (const outer of [encode('Envelope', { inner }), Buffer.concat([hex('4b'), inner, hex('4c')])]) {
    expect(tenantOn(outer)).toBeUndefined();
    const attached = attachBaggage(outer, tenant('outer'));
    expect([attached.subarray(0, outer.length), tenantOn(attached)]).toEqual([outer, 'outer']);
  }
});

describe('the field option', () => {
  test.each([15, 18_999, 20_000, 2 ** 29 - 1])('%d carries a context apart from the default', (field) => {
    const attached = attachBaggage(attachBaggage(order, tenant('a')), tenant('b'), { field });
    expect([tenantOn(attached), tenantOn(attached, { field })]).toEqual(['a', 'b']);
    expect(decodeOrder(attached)).toEqual(ORDER);
  });

  test.each([0, -1, 1.5, NaN, 19_000, 19_999, 2 ** 29, '15'])('%p is refused at once', (field) => {
    expect(() => attachBaggage(order, null, { field })).toThrow(/^field must be/);
    expect(() => readBaggage(order, { field })).toThrow(/^field must be/);
  });

  test('a bare number is not taken for the options', () => {
    expect(() => readBaggage(order, 15)).toThrow('{ field: 15 }');
  });

  test.each([2, 3, 4, 7])(
    'field %d, which the message uses for another wire type, is left alone',
    (field) => {
      expect(attachBaggage(order, tenant('acme'), { field })).toEqual(order);
      expect(Baggage.isEmpty(readBaggage(order, { field }))).toBe(true);
      expect(codes(diagnostics)).toEqual(['field-in-use', 'field-in-use']);
    },
  );
});

describe('limits', () => {
  const large = () => Items.setIn(tenant('acme'), 'zzz', 'x'.repeat(9000));

  test('a context over baggage.maxBytes is trimmed', () => {
    const context = readBaggage(attachBaggage(order, large()));
    expect(Items.entriesFrom(context)).toEqual([['tenant', 'acme']]);
    expect([Items.overflowedFrom(context), codes(diagnostics)]).toEqual([true, ['trimmed']]);
  });

  test('a field over baggage.maxIncomingBytes gives only a marker', () => {
    const message = encode('Declared', { baggage: Baggage.serialize(large()) });
    state.settings = { ...DEFAULT_SETTINGS, maxIncomingBytes: 1000 };
    expect([hexOf(readBaggage(message)), codes(diagnostics)]).toEqual(['00', ['oversized']]);
  });

  test('the size of the message itself is not limited', () => {
    expect(tenantOn(attachBaggage(encode('Envelope', { inner: Buffer.alloc(2e6) }), tenant('a')))).toBe('a');
  });
});

describe.each([
  ['a field that is cut short', '0a 10 6162'],
  ['a varint that is cut short', '08 80'],
  ['a length of 4 GB', '0a ffffffff0f'],
  ['a tag of six bytes', '8880808080 01 00'],
  ['field number 0', '00 00'],
  ['wire type 6', '0e 00'],
  ['wire type 7', '0f 00'],
  ['a group that never ends', '4b 0801'],
  ['a group that another ends', '4b 54'],
  ['the end of no group', '4c'],
  ['groups 100,000 deep', '4b'.repeat(100_000)],
])('a message with %s', (_, damage) => {
  test('gives the context that precedes the damage', () => {
    const context = readBaggage(Buffer.concat([attachBaggage(order, tenant('acme')), hex(damage)]));
    expect([hexOf(context), codes(diagnostics)]).toEqual([hexOf(tenant('acme')), ['malformed-message']]);
  });

  test('gives only a marker when none does, and says where the damage is', () => {
    expect(hexOf(readBaggage(Buffer.concat([order, hex(damage)])))).toBe('00');
    expect(diagnostics[0].message).toContain(`damaged at byte ${order.length}`);
  });

  test('loses its earlier baggage to attachBaggage, and gains none', () => {
    const message = Buffer.concat([attachBaggage(order, tenant('earlier')), hex(damage)]);
    expect(attachBaggage(message, tenant('acme')).equals(Buffer.concat([order, hex(damage)]))).toBe(true);
    expect(codes(diagnostics)).toEqual(['malformed-message']);
  });
});

test('a baggage field that is cut anywhere gives its intact items and a marker', () => {
  const attached = attachBaggage(order, Items.setIn(tenant('acme'), 'zone', 'eu'));
  for (let cut = 1; cut <= 10; cut++) {
    const context = readBaggage(attached.subarray(0, -cut));
    expect([Items.entriesFrom(context), Items.overflowedFrom(context)]).toEqual([[['tenant', 'acme']], true]);
  }
});

test('attaching to a message cut inside its baggage neither mends it nor forwards the earlier context', () => {
  const cut = attachBaggage(order, Items.setIn(tenant('earlier'), 'zone', 'eu')).subarray(0, -1);
  const attached = attachBaggage(cut, tenant('acme'));
  expect(tenantOn(attached)).toBeUndefined();
  expect(() => decodeOrder(attached)).toThrow('index out of range');
});

test('what is not bytes throws from attachBaggage, and reads as empty', () => {
  expect(() => attachBaggage(ORDER, null)).toThrow('takes an encoded message');
  expect([Baggage.isEmpty(readBaggage('text')), codes(diagnostics)]).toEqual([true, ['malformed-bytes']]);
});
