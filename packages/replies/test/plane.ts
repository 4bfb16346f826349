import { ActiveBaggage, Baggage, defineBag, t } from 'baggage-plane';
import protobuf from 'protobufjs';

export { useDefaults } from '../../transport/test/plane';

export const Order = defineBag(30, {
  status: [0, t.string],
  rows: [1, t.counter],
  ids: [2, t.set(t.string)],
  notes: [3, t.string],
  state: [4, t.string],
  least: [5, t.min],
}).fields;

export const ReplyNote = protobuf
  .parse(
    `syntax = "proto3";
    message ReplyNote {
      bytes call = 1; bytes sender = 2; bool open = 3; bool missed = 4; bool totals_cut = 5;
      map<string, double> totals = 6;
    }`,
  )
  .root.lookupType('ReplyNote');

/** The payloads of a reply's frames, as protobufjs reads their lengths. */
export function framesOf(reply) {
  const reader = protobuf.Reader.create(typeof reply === 'string' ? Buffer.from(reply, 'base64url') : reply);
  const frames = [];
  while (reader.pos < reader.len) frames.push(reader.bytes());
  return frames;
}

export const noteOf = (reply) =>
  ReplyNote.toObject(ReplyNote.decode(framesOf(reply)[2] ?? new Uint8Array(0)));

/** A reply with no changes, and a note that protobufjs wrote. */
export const replyWith = (note) => Buffer.concat([Buffer.of(0, 0), ReplyNote.encodeDelimited(note).finish()]);

export const changesIn = (reply) => framesOf(reply).slice(0, 2).map(Baggage.deserialize);

/** The reply of a callee that was sent `sent` and ran `work`. */
export const answer = (sent, work, maxBytes?) =>
  ActiveBaggage.run(sent, () => {
    work();
    return ActiveBaggage.replyBytes(maxBytes);
  });

/** A call by hand, with limits on the request and on the reply. */
export const call = (work, { request, reply } = {}) =>
  ActiveBaggage.joinReply(answer(ActiveBaggage.branchBytes(request), work, reply));

/** A test whose body runs in an empty scope. */
export const scoped = (name, body) => test(name, () => ActiveBaggage.run(null, body));

export const range = (length) => Array.from({ length }, (_, at) => at);
