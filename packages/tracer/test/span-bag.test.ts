import fc from 'fast-check';
import { ActiveBaggage, Baggage, t } from 'baggage-plane';
import { openBag } from '../../bags/src/internal';
import { idsOf, injected, SPAN, TRACE, traced, TRACEPARENT, watchDiagnostics } from './traced';

const codes = watchDiagnostics();
const { tracer } = traced();
const fromHex = (hex) => tracer.extract('binary', { buffer: Buffer.from(hex, 'hex') });
const inBag = (atom) => `02f80102f000${(atom.length / 2).toString(16).padStart(2, '0')}${atom}`;

const GOLDEN =
  '02f801' + '02f000' + '1e00' + '5ce1ab0f77d24c19a6e03b8d41f2c907' + '9d3f60b2c84ea715' + '01' + '03613d31';
const GOLDEN_TEXT = '_bp=AvgBAvAAHgBc4asPd9JMGabgO41B8skHnT9gsshOpxUBA2E9MQ';

test('a span context has the golden bytes and text of format version 1', () => {
  const headers = { traceparent: TRACEPARENT, tracestate: 'a=1' };
  const context = tracer.extract('text_map', headers);
  expect(Buffer.from(injected(tracer, context, 'binary').buffer).toString('hex')).toBe(GOLDEN);
  expect(injected(tracer, fromHex(GOLDEN))).toEqual({ ...headers, baggage: GOLDEN_TEXT });
});

test('its atom is that of the documented struct', () => {
  const struct = t.struct({
    high: t.fixed64,
    low: t.fixed64,
    span: t.fixed64,
    flags: t.int32,
    state: t.string,
  });
  const { spans } = openBag(1, { spans: [0, t.set(struct)] }).fields;
  const id = fc.bigInt({ min: 1n, max: 2n ** 64n - 1n });
  const hex = (value) => value.toString(16).padStart(16, '0');
  const property = fc.property(id, id, id, fc.nat(3), fc.nat(256), (high, low, span, flags, length) => {
    const state = length === 0 ? '' : `k=${'v'.repeat(length)}`;
    const traceparent = `00-${hex(high)}${hex(low)}-${hex(span)}-0${flags}`;
    const plain = spans.addIn(null, { high, low, span, flags, state });
    const { baggage } = tracer.extract('text_map', { traceparent, tracestate: state });
    expect(Baggage.serialize(baggage)).toEqual(Baggage.serialize(plain));
    const read = injected(tracer, tracer.extract('binary', Baggage.inject(plain, 'binary')));
    expect([read.traceparent, read.tracestate ?? '']).toEqual([traceparent, state]);
  });
  fc.assert(property, { seed: 1 });
});

test('unknown flags, trailing bytes and other fields of a later version are no obstacle', () => {
  const context = fromHex(`${inBag(`00${TRACE}${SPAN}810100abcd`)}02f001020007`);
  expect(injected(tracer, context).traceparent).toBe(TRACEPARENT);
  const child = injected(tracer, tracer.startSpan('a', { childOf: context }), 'binary');
  expect(Buffer.from(child.buffer).toString('hex')).toMatch(/02f001020007$/);
  expect(codes).toEqual([]);
});

test.each([
  `00${TRACE}`,
  `00${TRACE}${SPAN}0105`,
  `00${'0'.repeat(32)}${SPAN}0100`,
  `00${TRACE}${'0'.repeat(16)}0100`,
])('the damaged atom %s is no parent', (atom) => {
  expect([idsOf(fromHex(inBag(atom))), codes]).toEqual([['', ''], ['malformed-span-context']]);
});

test('a tracestate in bag 1 is checked like a header', () => {
  const context = fromHex(inBag(`00${TRACE}${SPAN}0105${Buffer.from('a=\r\n1').toString('hex')}`));
  expect([injected(tracer, context).tracestate, codes]).toEqual([undefined, ['malformed-tracestate']]);
});

test.each([
  ['text', (context) => Baggage.fromText(Baggage.toText(context))],
  ['bytes', (context) => Baggage.deserialize(Baggage.serialize(context))],
  ['a frame', (context) => Baggage.readFrame(Baggage.writeFrame(context)).context],
])('a trace continues over %s, through a service with no tracer', (_, carry) => {
  const childOf = tracer.extract('text_map', { traceparent: TRACEPARENT, tracestate: 'a=1' });
  const [first, sent] = tracer.startActiveSpan('first', { childOf }, (span) => [
    span,
    carry(ActiveBaggage.get()),
  ]);
  const forwarded = ActiveBaggage.run(sent, () => carry(ActiveBaggage.branch()));
  const last = ActiveBaggage.run(forwarded, () => tracer.startSpan('last'));
  expect(last.references).toEqual([
    { type: 'child_of', traceId: TRACE, spanId: first.spanId, sampled: true, traceState: 'a=1' },
  ]);
});
