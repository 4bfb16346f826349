import { W3CBaggagePropagator } from '@opentelemetry/core';
import { defaultTextMapGetter, defaultTextMapSetter, ROOT_CONTEXT } from '@opentelemetry/api';
import fc from 'fast-check';
import { ActiveBaggage, Baggage } from '../../api/src';
import { defineBag, defineLocal, Items, t } from '../../bags/src';
import { writeItemAtoms } from '../src/items';
import { isMemberKey } from '../src/member';
import { toPacked } from '../src/packed';
import { parseText } from '../src/read-text';
import { anyAtoms, itemKey, memberList, tree } from './arbitraries';
import { codes, fromAtoms, hexOf, reread, SEEDED, toAtoms, useDefaults } from './plane';

const diagnostics = useDefaults();

const { note, tags } = defineBag(7, { note: [1, t.string], tags: [2, t.set(t.string)] }).fields;
const { fromText, toText } = Baggage;
const itemsOf = (text) => Object.fromEntries(Items.entriesFrom(fromText(text)));
const withItems = (entries) =>
  entries.reduce((context, [key, value]) => Items.setIn(context, key, value), null);
const check = (...args) => fc.assert(fc.property(...args), SEEDED);

function throughOpenTelemetry(baggage) {
  const propagator = new W3CBaggagePropagator();
  const carrier = { baggage: '' };
  propagator.inject(
    propagator.extract(ROOT_CONTEXT, { baggage }, defaultTextMapGetter),
    carrier,
    defaultTextMapSetter,
  );
  return carrier.baggage;
}

describe('reading', () => {
  test.each([
    ['sig=YQ==,empty=,k = v', { sig: 'YQ==', empty: '', k: 'v' }],
    ['k=x+y', { k: 'x+y' }],
    ['k=%ff', { k: '\ufffd' }],
    ['k=%ef%bb%bfa%c3%A9', { k: '\ufeffaé' }],
    ['orderId=1,orderid=2', { orderId: '1', orderid: '2' }],
    ['a=1,b=2,a=3', { a: '3', b: '2' }],
    [' ,\ta=1 ; p = 2 ;, ,', { a: '1' }],
  ])('%j gives its items and no diagnostic', (text, items) => {
    expect(itemsOf(text)).toEqual(items);
    for (const key in items) expect(Items.getFrom(fromText(text), key)).toBe(items[key]);
    expect(diagnostics).toEqual([]);
  });

  test('the names of built-in properties are ordinary keys', () => {
    expect(Items.entriesFrom(fromText('__proto__=1,toString=2'))).toEqual([
      ['__proto__', '1'],
      ['toString', '2'],
    ]);
    expect(Items.getFrom(fromText('a=1'), 'constructor')).toBeUndefined();
  });

  test.each([
    'a=%G1',
    'a=1%',
    'a',
    '=1',
    'a b=1',
    'a=x y',
    'a=x\r\ny',
    'a=é',
    'a="1"',
    'a=1;p q',
    'a=1;off=50%',
    'a=1;p=%4;q',
    'a=1 ; p = %G1',
  ])('the malformed member %j is dropped alone, and reported', (member) => {
    expect(toText(fromText(`z=1,${member},b=2`))).toBe('z=1,b=2');
    expect(codes(diagnostics)).toEqual(['malformed-header']);
    expect(diagnostics[0].message).toContain('member 2');
  });

  test('several packed members are joined, wherever they stand', () => {
    const [first, second] = ['x', 'y'].map((tag) => toText(tags.addIn(null, tag)));
    const context = fromText(`a=1,${first},${second}`);
    expect([tags.getFrom(context), Items.getFrom(context, 'a')]).toEqual([['x', 'y'], '1']);
  });
});

describe('writing', () => {
  test.each([
    ['x+y z', 'k=x%2By%20z'],
    ['YQ==', 'k=YQ=='],
    ['100%,;"\\', 'k=100%25%2C%3B%22%5C'],
    ['x\r\ny', 'k=x%0D%0Ay'],
    ['\ud800', 'k=%EF%BF%BD'],
  ])('%j goes out as %s', (value, text) => {
    expect(toText(Items.setIn(null, 'k', value))).toBe(text);
    expect(toText(Items.setIn(fromText('k=old'), 'k', value))).toBe(text);
  });

  test('properties go out unescaped after another item is set, and leave with their value', () => {
    for (const context of [fromText('k=v;p;q=1'), reread(fromText('k=v; p;q = 1'))]) {
      expect(Items.getFrom(context, 'k')).toBe('v');
      expect(toText(Items.setIn(context, 'z', '1'))).toBe('k=v;p;q=1,z=1');
      expect(toText(Items.setIn(context, 'k', 'w'))).toBe('k=w');
      expect(Baggage.isEmpty(Items.deleteIn(context, 'k'))).toBe(true);
    }
  });

  test('an item whose key is no token travels in the packed member, which comes first', () => {
    const entries = [
      ['', '0'],
      ['_bp', '1'],
      ['a', '2'],
      ['two words', '3'],
    ];
    const text = toText(withItems(entries));
    expect(text).toMatch(/^_bp=[\w-]+,a=2$/);
    expect(Items.entriesFrom(fromText(text))).toEqual(entries);
  });

  test('any well-formed context survives the text form, trimmed before or not', () => {
    check(tree, fc.nat(150), (atoms, maxBytes) => {
      const context = Baggage.trim(fromAtoms(atoms), maxBytes);
      expect(toAtoms(fromText(toText(context)))).toEqual(toAtoms(context));
    });
  });

  test('items and bags survive a stock OpenTelemetry propagator', () => {
    const text = fc.string({ unit: 'binary', maxLength: 12 });
    check(fc.array(fc.tuple(fc.oneof(itemKey, text), text)), text, (entries, value) => {
      // OpenTelemetry drops an empty value and the key __proto__, and escapes some characters of a key that W3C allows.
      const forwarded = entries.filter(([key, held]) => held !== '' && !/[#$%&+^`|]|^__proto__$/.test(key));
      const context = note.setIn(withItems(forwarded), value);
      expect(hexOf(fromText(throughOpenTelemetry(toText(context))))).toBe(hexOf(context));
    });
  });
});

describe('an item in conflict', () => {
  const packed = () => toText(Baggage.join(fromText('k=a'), fromText('k=b'))).replace(/,k=a$/, '');

  test.each([
    ['keeps all its values when its member is forwarded', ',k=a', ['a', 'b']],
    ["takes another service's overwrite", ',k=c', ['c']],
    ["takes another service's deletion", ',other=1', []],
  ])('%s', (_, members, values) => {
    expect(Items.valuesFrom(fromText(packed() + members), 'k')).toEqual(values);
  });
});

describe('limits', () => {
  const members = (count, size) =>
    Array.from({ length: count }, (_, at) => `k${String(at).padStart(3, '0')}=`.padEnd(size, 'v'));

  test('64 members in 8,192 bytes are all forwarded', () => {
    const text = `${members(64, 127).join(',')}v`;
    expect(text).toHaveLength(8192);
    expect([toText(fromText(text)), toText(reread(fromText(text)))]).toEqual([text, text]);
  });

  test.each([
    ['plus signs', `a=${'+'.repeat(2731)}`],
    ['plus signs in several items', ['a', 'b', 'c'].map((key) => `${key}=${'+'.repeat(2700)}`).join(',')],
    ['escapes that are not UTF-8', `a=${'%ff%C3'.repeat(1300)}`],
  ])('%s that fitted as they came are forwarded after a join, and after a trip as bytes', (_, text) => {
    const joined = Baggage.join(fromText(text), Items.setIn(null, 'z', 'x+y'));
    for (const context of [joined, reread(joined)]) {
      expect(hexOf(fromText(toText(context)))).toBe(hexOf(joined));
      expect(toText(context)).toMatch(/,z=x%2By$/);
    }
    expect(diagnostics).toEqual([]);
  });

  test('any list that came within a limit goes out whole within it', () => {
    check(memberList, (list) => {
      expect(hexOf(fromText(toText(reread(fromText(list)), list.length)))).toBe(hexOf(fromText(list)));
    });
  });

  test('plus signs are escaped as far as there is room, also beside an item that is dropped', () => {
    const context = reread(fromText(`a=x+y,b=${'+'.repeat(3000)},c=${'v'.repeat(9000)}`));
    expect(toText(context).split(',').slice(1)).toEqual(['a=x%2By', `b=${'+'.repeat(3000)}`]);
  });

  test('each call that is sent a trimmed context is reported, and another limit gives another text', () => {
    const user = defineLocal('user');
    const context = fromText(members(200, 6).join(','));
    const texts = [100, 100, 200, 100].map((maxBytes) => toText(context, maxBytes));
    expect(texts).toEqual([100, 100, 200, 100].map((maxBytes) => toText(reread(context), maxBytes)));
    const hexes = [50, 50, 90].map((maxBytes) => hexOf(context, maxBytes));
    expect(hexes).toEqual([50, 50, 90].map((maxBytes) => hexOf(reread(context), maxBytes)));
    expect(codes(diagnostics)).toEqual(Array(14).fill('trimmed'));
    expect(user.getFrom(Baggage.trim(user.setIn(context, 'ann'), 90))).toBe('ann');
  });

  test('past 180 members the rest are dropped, and the marker stands at the first of them', () => {
    expect(toText(fromText(members(180, 6).join(','))).split(',')).toHaveLength(180);
    const text = toText(fromText(members(181, 6).join(',')));
    expect(text.split(',').slice(1)).toEqual(members(179, 6));
    expect(['k178', 'k179'].map((key) => Items.overflowedFrom(fromText(text), key))).toEqual([false, true]);
    expect(codes(diagnostics)).toEqual(['trimmed']);
  });

  test('an item that does not fit is dropped whole, and the others stay', () => {
    const context = fromText(toText(note.setIn(fromText(`a=1,b=${'x'.repeat(200)},c=3`), 'kept'), 100));
    expect(Items.entriesFrom(context).flat()).toEqual(['a', '1', 'c', '3']);
    expect(note.getFrom(context)).toBe('kept');
    expect(['a', 'b'].map((key) => Items.overflowedFrom(context, key))).toEqual([false, true]);
  });

  test('the packed member is trimmed to what OpenTelemetry forwards', () => {
    const many = Array.from({ length: 1000 }, (_, at) => `tag-${at}`);
    const text = toText(tags.setIn(note.setIn(fromText('a=1'), 'kept'), many));
    expect(text.indexOf(',')).toBeGreaterThan(4080);
    expect(throughOpenTelemetry(text)).toBe(text);
    expect([note, tags].map((field) => field.overflowedFrom(fromText(text)))).toEqual([false, true]);
  });

  test('the text never exceeds its limit, and any loss leaves a marker where there is room for one', () => {
    check(tree, memberList, fc.nat(160), (atoms, list, maxBytes) => {
      const context = Baggage.join(fromAtoms(atoms), fromText(list));
      const text = toText(context, maxBytes);
      const read = fromText(text);
      expect(text.length).toBeLessThanOrEqual(maxBytes);
      if (maxBytes >= 6 && hexOf(read) !== hexOf(context)) expect(toAtoms(read)).toContain('');
      for (const [key, value] of Items.entriesFrom(read))
        expect(Items.valuesFrom(context, key)).toContain(value);
    });
  });
});

test('items that are set one after another equal those written as atoms, and go out sorted', () => {
  const write = fc.tuple(itemKey, fc.option(fc.string({ unit: 'binary' }), { nil: undefined, freq: 30 }));
  const writes = fc.array(write, { maxLength: 50, size: 'max' });
  check(
    fc.oneof(
      writes,
      writes.map((list) => list.filter(([key]) => isMemberKey(key))),
    ),
    (list) => {
      const plain = list.reduce(
        (context, [key, value]) => writeItemAtoms(context, key, value),
        Baggage.newInstance(),
      );
      expect(toText(withItems(list))).toBe(toText(plain));
      expect(hexOf(withItems(list))).toBe(hexOf(plain));
    },
  );
});

test('keys that start alike, very long ones and more than are remembered all go out sorted', () => {
  for (let round = 0; round < 40; round++) {
    const keys = ['b', 'a', '!', 'ab', 'a!', 'k'.repeat(70), '', 'c', 'aa'].map(
      (end) => `${round % 20 || ''}same${end}`,
    );
    keys.push(`k${round}`, `k${round}!`, `j${round}`);
    expect(toText(withItems([...keys, keys[1]].map((key, at) => [key, `${at}`])))).toBe(
      keys
        .toSorted()
        .map((key) => `${key}=${key === keys[1] ? keys.length : keys.indexOf(key)}`)
        .join(','),
    );
  }
});

describe('a context that is kept as text', () => {
  const header = fc
    .tuple(fc.option(fc.string()), memberList)
    .map(([value, list]) => (value === null ? list : `${toText(note.setIn(null, value))},${list}`));
  const edit = fc.oneof(
    fc.tuple(itemKey, fc.option(fc.string({ unit: 'binary' }), { nil: undefined })).map(
      ([key, value]) =>
        (context) =>
          Items.setIn(context, key, value),
    ),
    fc.string().map((value) => (context) => note.setIn(context, value)),
  );
  const edited = (context, edits) => edits.reduce((last, next) => next(last), context);

  test('is forwarded as it came, and equals the parsed one', () => {
    check(header, (text) => {
      expect(toText(fromText(text))).toBe(text);
      expect(hexOf(fromText(text))).toBe(hexOf(parseText(text)));
    });
  });

  test('is read and written as the decoded one is', () => {
    check(header, fc.array(edit), itemKey, (text, edits, key) => {
      const fast = edited(fromText(text), edits);
      const plain = edited(reread(fromText(text)), edits);
      expect(Items.getFrom(fast, key)).toBe(Items.getFrom(plain, key));
      expect(note.getFrom(fast)).toBe(note.getFrom(plain));
      expect(Baggage.isEmpty(fast)).toBe(Baggage.isEmpty(plain));
      expect([hexOf(fromText(toText(fast))), hexOf(fast)]).toEqual([hexOf(plain), hexOf(plain)]);
    });
  });

  test('gives the item of a join that the decoded ones give, before and after the join is decoded', () => {
    const packed = fc.oneof(tree, anyAtoms).map((atoms) => toPacked(atoms));
    const side = fc.oneof(
      header,
      fc.tuple(packed, memberList).map((parts) => parts.join(',')),
    );
    check(side, side, itemKey, fc.array(edit, { maxLength: 2 }), (left, right, key, edits) => {
      const fast = edited(Baggage.join(fromText(left), fromText(right)), edits);
      const plain = edited(Baggage.join(reread(fromText(left)), reread(fromText(right))), edits);
      const read = (context) => [Items.getFrom(context, key), hexOf(context), Items.getFrom(context, key)];
      expect(read(fast)).toEqual(read(plain));
    });
  });

  test('keeps its locals in a join, and the join its items when a local is set', () => {
    const user = defineLocal('user');
    const joined = Baggage.join(fromText('a=1'), user.setIn(fromText('b=2'), 'first'));
    const changed = user.setIn(joined, 'second');
    expect([joined, changed].map((context) => [user.getFrom(context), toText(context)])).toEqual([
      ['first', 'a=1,b=2'],
      ['second', 'a=1,b=2'],
    ]);
  });

  test('joins, rejoins and replies as the decoded one does', () => {
    const edits = fc.array(edit, { maxLength: 2 });
    check(header, edits, edits, fc.option(header), (text, leftEdits, rightEdits, other) => {
      const outcomes = (read) => {
        const base = read(text);
        const [left, right] = [edited(base, leftEdits), edited(other ? read(other) : base, rightEdits)];
        const reply = ActiveBaggage.run(base, () => {
          ActiveBaggage.update(() => left);
          return ActiveBaggage.replyBytes();
        });
        const bags = note.setIn(null, 'alone');
        const joins = [
          [left, right],
          [left, right, base],
          [bags, left, base],
          [bags, right],
        ];
        return [reply, ...joins.map((sides) => hexOf(Baggage.join(...sides)))];
      };
      expect(outcomes(fromText)).toEqual(outcomes((each) => reread(fromText(each))));
    });
  });
});
