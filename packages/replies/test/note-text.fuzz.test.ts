import assert from 'node:assert/strict';
import fc from 'fast-check';
import { noteFromText, noteToText } from '../../api/src/note-text';
import { readReply } from '../../api/src/read-reply';
import { fuzzBytes, fuzzText } from '../../api/test/fuzz';
import { SEEDED } from '../../atoms/test/plane';
import { range, replyWith, useDefaults } from './plane';

useDefaults();

const ID = 'abcdefgh01234567';
const latin1 = (bytes) => Buffer.from(bytes).toString('latin1');

const name = fc.oneof(
  { weight: 20, arbitrary: fc.stringMatching(/^[a-z][ -~]{0,20}$/) },
  fc.integer({ min: 114, max: 119 }).map((length) => 'n'.repeat(length)),
  fc.constantFrom('é', 'a\u0161'),
);
const note = fc.record({
  call: fc.constantFrom('', ID, 'x', 'x'.repeat(200)),
  sender: fc.oneof(fc.constant(''), fc.uint8Array({ minLength: 8, maxLength: 8 }).map(latin1)),
  open: fc.boolean(),
  missed: fc.boolean(),
  totalsCut: fc.boolean(),
  totals: fc
    .uniqueArray(fc.tuple(name, fc.double({ noNaN: true })), { selector: ([key]) => key })
    .map((totals) => totals.sort(([left], [right]) => (left < right ? -1 : 1))),
});

/** As protobufjs writes it. */
function bytesOf({ call, sender, totals, ...flags }) {
  const fields = {
    call: call && Buffer.from(call),
    sender: sender && Buffer.from(sender, 'latin1'),
    ...flags,
  };
  const given = Object.entries(fields).filter(([, value]) => value);
  return replyWith({ ...Object.fromEntries(given), totals: Object.fromEntries(totals) });
}

test('a note goes to text as protobufjs writes it, within the limit, and comes back', () => {
  fc.assert(
    fc.property(note, (given) => {
      const bytes = bytesOf(given);
      const isUsual = given.call.length < 128 && given.totals.every(([key]) => /^[ -~]{1,116}$/.test(key));
      const text = bytes.toString('base64url');
      const expected = isUsual && bytes.length > 3 ? text : undefined;
      expect(noteToText(given, bytes.length)).toBe(expected);
      expect(noteToText(given, bytes.length - 1)).toBeUndefined();
      expect(noteFromText(text, given.call)).toEqual(expected && given);
      expect(noteFromText(text, 'abcdefgh01234568')).toEqual(given.call ? undefined : expected && given);
    }),
    SEEDED,
  );
});

const usual = { call: ID, sender: '\x00\x01\x7f\x80\xff567', open: false, missed: false, totalsCut: false };
const withTotals = (count) => ({ ...usual, totals: range(count).map((at) => [`db.${1000 + at}`, at / 4]) });

test('a note of any size is written and read whole, or left to the plain path', () => {
  const handled = range(130).filter((count) => {
    const given = withTotals(count);
    const text = bytesOf(given).toString('base64url');
    const [written, read] = [noteToText(given, Infinity), noteFromText(text, ID)];
    expect([written ?? text, read ?? given]).toEqual([text, given]);
    return written !== undefined && read !== undefined;
  });
  expect(handled).toEqual(range(101));
});

const SAMPLES = [
  withTotals(0),
  withTotals(2),
  withTotals(7),
  { ...withTotals(1), call: '', open: true, missed: true, totalsCut: true },
].map(bytesOf);

function check(text) {
  const read = noteFromText(text, ID);
  if (read === undefined) return 0;
  assert.match(text, /^[\w-]+$/);
  const { added, replaced, note: plain, damaged } = readReply(Buffer.from(text, 'base64url'));
  assert.equal(added.length + replaced.length + damaged, 0);
  assert.deepEqual(read, plain);
  return 1;
}

test('whatever note is read straight from text is the one that the plain path reads', () => {
  let read = 0;
  fuzzBytes(SAMPLES, (bytes) => void (read += check(Buffer.from(bytes).toString('base64url'))));
  fuzzText(
    SAMPLES.map((bytes) => bytes.toString('base64url')),
    (text) => void (read += check(text)),
  );
  expect(read).toBeGreaterThan(50);
});
