import { ActiveBaggage, Items, Totals } from 'baggage-plane';
import fc from 'fast-check';
import { noteSize, readNote, writeNote } from '../../api/src/note';
import { SEEDED } from '../../atoms/test/plane';
import golden from '../../bags/test/fixtures/reply-note-1.json';
import { abandon, beginAttempt, receiveEnd, receiveHead, startCall } from '../../transport/src/internal';
import { answer, framesOf, noteOf, ReplyNote, replyWith, scoped, useDefaults } from './plane';

const codes = useDefaults();
const latin1 = (bytes) => Buffer.from(bytes).toString('latin1');
const read = (bytes) => readNote(bytes, 0, bytes.length);

const message = fc.record({
  call: fc.uint8Array({ maxLength: 200 }),
  sender: fc.uint8Array({ maxLength: 8 }),
  open: fc.boolean(),
  missed: fc.boolean(),
  totalsCut: fc.boolean(),
  totals: fc
    .dictionary(fc.string({ unit: 'binary', minLength: 1, maxLength: 60 }), fc.double({ noNaN: true }), {
      noNullPrototype: true,
    })
    .filter((totals) => !Object.hasOwn(totals, '__proto__')),
});
const asNote = ({ call, sender, totals, ...flags }) => ({
  call: latin1(call),
  sender: latin1(sender),
  totals: Object.entries(totals),
  ...flags,
});

test('a note is written as protobufjs reads it, and read as protobufjs writes it', () => {
  fc.assert(
    fc.property(message, (given) => {
      const note = asNote(given);
      const bytes = new Uint8Array(noteSize(note));
      writeNote(note, bytes, 0);
      expect(asNote(ReplyNote.toObject(ReplyNote.decode(bytes), { defaults: true }))).toEqual(note);
      expect(read(ReplyNote.encode(given).finish())).toEqual({ note, intact: true });
    }),
    SEEDED,
  );
});

test.each([
  ['a varint', '38ffffffffffffffffff01'],
  ['8 bytes', '410102030405060708'],
  ['bytes', '4a022001'],
  ['4 bytes', '5501020304'],
  ['a group', '5b20015b18015c5c'],
  ['the highest number', 'f8ffffff0f01'],
])('an unknown field with %s is skipped', (_, hex) => {
  const { note, intact } = read(Buffer.from(`${hex}2801`, 'hex'));
  expect([intact, note.open, note.missed, note.totalsCut]).toEqual([true, false, false, true]);
});

test('an empty note is left out', () => {
  expect(framesOf(answer(null, () => Items.set('a', '1')))).toHaveLength(2);
  expect(answer(null, () => Totals.get('n'))).toHaveLength(0);
});

test('a note that is cut at any byte counts as a missed reply, and the changes before it still apply', () => {
  const reply = answer(null, () => (Items.set('a', '1'), Totals.add('n', 1)));
  for (let cut = 1; cut <= framesOf(reply)[2].length; cut++) {
    ActiveBaggage.run(null, () => {
      ActiveBaggage.joinReply(reply.subarray(0, -cut));
      expect([Items.get('a'), Items.overflowed(), ActiveBaggage.missedReply()]).toEqual(['1', false, true]);
    });
  }
  expect(new Set(codes)).toEqual(new Set(['malformed-reply']));
});

test.each(['0001', '0e00', '0f00', '0801', '320211ff', '5c', '5b', '38ffffffffffffffffffff01'])(
  'the note %s is damaged',
  (hex) => {
    expect(read(Buffer.from(hex, 'hex')).intact).toBe(false);
  },
);

describe('stored replies with notes', () => {
  const state = () => [Items.entries(), Totals.entries(), ActiveBaggage.missedReply(), Totals.incomplete()];

  test.each([
    [
      'totals',
      [
        [],
        [
          ['db.rows', 12],
          ['llm.tokens', 1200.5],
        ],
        false,
        false,
      ],
    ],
    ['changesAndTotals', [[['status', 'paid']], [['kö', 3]], false, false]],
    ['missed', [[], [], true, true]],
    ['totalsCut', [[], [['a', 1]], false, true]],
  ])('%s opens whole', (name, expected) => {
    ActiveBaggage.run(null, () => {
      ActiveBaggage.joinReply(golden[name]);
      expect(state()).toEqual(expected);
    });
  });

  scoped('a head and its trailer open whole, for their own call only', () => {
    const other = beginAttempt(startCall(), 'localhost', 'another');
    expect(receiveHead(other, { status: 200, reply: golden.head, aged: false })).toBe(false);
    expect(state()).toEqual([[], [], false, false]);
    const attempt = beginAttempt(startCall(), 'localhost', 'call-1');
    expect(receiveHead(attempt, { status: 200, reply: golden.head, aged: false })).toBe(true);
    receiveEnd(attempt, golden.trailer);
    abandon(attempt, true);
    expect(state()).toEqual([[], [['bytes', 100]], false, false]);
  });

  test('are what is written today, but for the sender', () => {
    const reply = answer(null, () => (Items.set('status', 'paid'), Totals.add('kö', 3)));
    const stored = Buffer.from(golden.changesAndTotals, 'base64url');
    stored.set(noteOf(reply).sender, stored.indexOf('sender-1'));
    expect(Buffer.from(reply)).toEqual(stored);
    expect(replyWith({ missed: true }).toString('base64url')).toBe(golden.missed);
  });
});
