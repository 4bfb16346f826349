// What users have stored. Every later release must read these; add cases, and never change one.
import { ActiveBaggage, Baggage } from '../../api/src';
import { fromHex, hexOf, useDefaults } from '../../atoms/test/plane';
import { defineBag, Items, t } from '../src';
import golden from './fixtures/format-1.json';

useDefaults();

const Order = defineBag(7, {
  tenant: [0, t.string],
  rowsRead: [1, t.counter],
  shards: [2, t.set(t.int32)],
  deadline: [3, t.min],
  peak: [4, t.max],
  origin: [5, t.struct({ zone: t.string, at: t.struct({ port: t.int32, up: t.bool }) })],
  limits: [6, t.map(t.sint32, t.bag({ ratio: [0, t.double] }))],
});
const Named = defineBag('shop.order', { slow: [0, t.taint] });
const { tenant, rowsRead, shards } = Order.fields;

const ORDER = {
  tenant: 'acme',
  shards: [1, 200],
  deadline: -5,
  peak: 1500,
  origin: { zone: 'eu', at: { port: 443, up: true } },
  limits: new Map([[-1, { ratio: 0.5 }]]),
};
const toHex = (bytes) => Buffer.from(bytes).toString('hex');

function written() {
  const items = Baggage.joinAll(['user=Zo%C3%AB%20B;origin=edge', 'k=a', 'k=b'].map(Baggage.fromText));
  return Named.setIn(Order.setIn(Items.setIn(items, 'two words', 'x'), ORDER), { slow: true });
}

test.each([
  ['bytes', () => fromHex(golden.bytes)],
  ['frame', () => Baggage.readFrame(Buffer.from(golden.frame, 'hex')).context],
  ['text', () => Baggage.fromText(golden.text)],
])('a context stored as %s opens whole', (_, open) => {
  const context = open();
  expect([Order.getFrom(context), Named.getFrom(context)]).toEqual([ORDER, { slow: true }]);
  expect(Items.entriesFrom(context).flat()).toEqual(['k', 'a', 'two words', 'x', 'user', 'Zoë B']);
  expect(Items.valuesFrom(context, 'k')).toEqual(['a', 'b']);
  expect(Baggage.toText(context)).toContain(';origin=edge');
});

test('a stored counter keeps its total', () => {
  expect(rowsRead.getFrom(fromHex(golden.counter))).toBe(305);
});

test('a stored context that was trimmed still says where', () => {
  const context = fromHex(golden.trimmedBytes);
  expect([tenant.getFrom(context), tenant.overflowedFrom(context)]).toEqual(['acme', false]);
  expect([shards, Order.fields.origin].map((field) => field.overflowedFrom(context))).toEqual([false, true]);
  const text = Baggage.fromText(golden.trimmedText);
  expect(Items.entriesFrom(text).flat()).toEqual(['a', '1', 'c', '3']);
  expect(['a', 'b'].map((key) => Items.overflowedFrom(text, key))).toEqual([false, true]);
});

test.each([
  ['reply', [['c'], ['other'], [1, 7, 200], false]],
  ['trimmedReply', [['c'], ['other'], [1, 200], true]],
])('a stored %s applies', (name, expected) => {
  ActiveBaggage.run(fromHex(golden.bytes), () => {
    ActiveBaggage.joinReply(Buffer.from(golden[name], 'hex'));
    expect([Items.values('k'), tenant.values(), shards.get(), shards.overflowed()]).toEqual(expected);
  });
});

test('the same values are written as the same bytes, text and replies', () => {
  const reply = (withSet, maxBytes?) =>
    ActiveBaggage.run(written(), () => {
      Items.set('k', 'c');
      tenant.set('other');
      if (withSet) shards.add(7);
      return toHex(ActiveBaggage.replyBytes(maxBytes));
    });
  expect(golden).toMatchObject({
    bytes: hexOf(written()),
    frame: toHex(Baggage.writeFrame(written())),
    text: Baggage.toText(written()),
    trimmedBytes: hexOf(written(), 105),
    trimmedText: Baggage.toText(Baggage.fromText(`a=1,b=${'x'.repeat(50)},c=3`), 40),
    trimmedReply: reply(true, reply(true).length / 2 - 1),
  });
  // The stored reply has the set whole. One that only gained an element now sends just that.
  expect(reply(false)).toBe(golden.trimmedReply.replace(/^1a(.*)001b/, '19$11b'));
});
