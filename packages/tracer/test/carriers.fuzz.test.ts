import assert from 'node:assert/strict';
import { validateHeaderValue } from 'node:http';
import { fuzzBytes, fuzzText } from '../../api/test/fuzz';
import { injected, SPAN, TRACE, traced, TRACEPARENT } from './traced';

const { tracer } = traced();
const STATES = ['a=1', 'b@c=x y, \td/e*=~ ,,f=2', `${'k'.repeat(250)}=1,a=2,a=3`, 'a=1,'.repeat(32)];

/** What goes on is legal, and the next service reads it as it was sent. */
function checkOnward(context) {
  if (context === null) return undefined;
  const headers = injected(tracer, context);
  for (const [name, value] of Object.entries(headers)) validateHeaderValue(name, value);
  const { traceparent, tracestate } = headers;
  if (traceparent === undefined) return assert.equal(tracestate, undefined);
  assert.match(traceparent, /^00-(?!0{32})[0-9a-f]{32}-(?!0{16})[0-9a-f]{16}-0[0-3]$/);
  if (tracestate !== undefined) {
    const keys = tracestate.split(',').map((member) => member.split('=')[0]);
    assert.match(
      `${tracestate},`,
      /^([a-z0-9][a-z0-9_*/@-]{0,255}=[^,=\0-\x1f\x7f-\uffff]{1,256}(?<! ),){1,32}$/,
    );
    assert.ok(tracestate.length <= 1024 && new Set(keys).size === keys.length);
  }
  const again = injected(tracer, tracer.extract('text_map', { traceparent, tracestate }));
  assert.ok(again.traceparent === traceparent && again.tracestate === tracestate);
  return headers;
}

/** The standard's steps for a header of any version, by position. */
function isValid(header) {
  const text = header.replace(/^[ \t]+|[ \t]+$/g, '');
  const isHex = (from, to) => [...text.slice(from, to)].every((char) => '0123456789abcdef'.includes(char));
  if (text.length < 55 || text.includes(',') || [2, 35, 52].some((at) => text[at] !== '-')) return false;
  if (!isHex(0, 2) || !isHex(3, 35) || !isHex(36, 52) || !isHex(53, 55) || text.startsWith('ff'))
    return false;
  if (BigInt(`0x${text.slice(3, 35)}`) === 0n || BigInt(`0x${text.slice(36, 52)}`) === 0n) return false;
  return text.length === 55 || (!text.startsWith('00') && text[55] === '-');
}

const samples = (format) =>
  [TRACEPARENT, `00-${'0'.repeat(16)}${SPAN}-${SPAN}-00`].flatMap((traceparent) =>
    ['', STATES[1]].map((tracestate) => {
      const context = tracer.extract('text_map', { traceparent, tracestate, baggage: 'k=v,other=%C3%A9' });
      return injected(tracer, context, format).buffer;
    }),
  );

test('a mutated traceparent is taken exactly when it is valid', () => {
  const seeds = [
    TRACEPARENT,
    `fe-${TRACE}-${SPAN}-00-later`,
    ` 00-${'0'.repeat(31)}1-${'0'.repeat(15)}1-ff\t`,
  ];
  fuzzText(seeds, (traceparent) => {
    const headers = checkOnward(tracer.extract('http_headers', { traceparent }));
    assert.equal(headers !== undefined, isValid(traceparent));
    if (headers) assert.ok(traceparent.includes(headers.traceparent.slice(2, 53)));
  });
});

test('a mutated tracestate never costs the traceparent, and gains no member', () => {
  const long = [...'abcde'].map((key) => `${key}=${'v'.repeat(203)}`).join(',');
  fuzzText([...STATES, long], (tracestate) => {
    const headers = checkOnward(tracer.extract('http_headers', { traceparent: TRACEPARENT, tracestate }));
    assert.equal(headers.traceparent, TRACEPARENT);
    for (const member of headers.tracestate?.split(',') ?? []) assert.ok(tracestate.includes(member));
  });
});

test.each(['binary', 'lightstep_binary'])(
  'a mutated %s carrier gives legal headers, and a child reads back',
  (format) => {
    fuzzBytes(samples(format), (buffer) => {
      const childOf = tracer.extract(format, { buffer });
      checkOnward(childOf);
      if (childOf === null) return;
      const span = tracer.startSpan('child', { childOf });
      assert.equal(tracer.extract(format, injected(tracer, span, format)).toSpanId(), span.spanId);
    });
  },
);

test('a mutated LightStep carrier in base64 gives legal headers', () => {
  const seeds = samples('lightstep_binary').map((bytes) => Buffer.from(bytes).toString('base64'));
  fuzzText(seeds, (buffer) => void checkOnward(tracer.extract('lightstep_binary', { buffer })));
});
