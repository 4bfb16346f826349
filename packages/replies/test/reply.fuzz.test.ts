import assert from 'node:assert/strict';
import { ActiveBaggage, Baggage, Items, Totals } from 'baggage-plane';
import { readNote } from '../../api/src/note';
import { fuzzBytes } from '../../api/test/fuzz';
import { answer, framesOf, Order, ReplyNote, replyWith } from './plane';

const base = Order.status.setIn(Items.setIn(null, 'kept', 'yes'), 'new');
const note = {
  call: Buffer.from('call-1'),
  sender: Buffer.from('sender-1'),
  missed: true,
  totals: { a: 1, kö: 0.5 },
};
const samples = [replyWith(note), replyWith({ ...note, open: true, totalsCut: true })];

test('a note that reads as intact is what protobufjs reads', () => {
  fuzzBytes(
    samples.map((reply) => framesOf(reply)[2]),
    (bytes) => {
      const { note, intact } = readNote(bytes, 0, bytes.length);
      if (
        !intact ||
        note.totals.some(([name]) => name === '' || name === '__proto__' || name.includes('\ufeff'))
      )
        return;
      const theirs = ReplyNote.toObject(ReplyNote.decode(bytes), { defaults: true });
      assert.deepEqual(
        [note.call, note.sender, new Map(note.totals)],
        [
          ...[theirs.call, theirs.sender].map((id) => Buffer.from(id).toString('latin1')),
          new Map(Object.entries(theirs.totals)),
        ],
      );
    },
  );
});

test('any reply with a note is joined without a throw, and leaves totals that can be counted', () => {
  const written = Buffer.from(answer(base, () => (Order.status.set('paid'), Order.ids.add('a'))));
  fuzzBytes([...samples, Buffer.concat([written, samples[0].subarray(2)])], (reply) => {
    ActiveBaggage.run(base, () => {
      ActiveBaggage.joinReply(reply);
      const totals = Totals.entries();
      for (const [name, total] of totals) assert(name !== '' && total >= 0 && total < Infinity);
      assert.equal(Items.getFrom(Baggage.deserialize(ActiveBaggage.branchBytes()), 'kept'), 'yes');
      const passedOn = ActiveBaggage.replyBytes();
      assert.deepEqual(
        ActiveBaggage.run(null, () => (ActiveBaggage.joinReply(passedOn), Totals.entries())),
        totals,
      );
    });
  });
});
