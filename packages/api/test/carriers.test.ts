import { IncomingMessage, ServerResponse } from 'node:http';
import { Socket } from 'node:net';
import { headers as natsHeaders } from 'nats';
import { codes, fromHex, hexOf, useDefaults } from '../../atoms/test/plane';
import { Items } from '../../bags/src';
import { Baggage } from '../src';
import { state } from '../src/internal';

const diagnostics = useDefaults();

const { inject, extract, fromText, toText } = Baggage;
const limit = (settings) => (state.settings = { ...state.settings, ...settings });

function accessors() {
  const held = {};
  return { get: (name) => held[name], set: (name, value) => (held[name] = value) };
}

function appended(carrier, ...lines) {
  for (const [name, value] of lines) carrier.append(name, value);
  return carrier;
}

describe.each([
  ['a plain object', () => ({})],
  ['an object with no prototype', () => Object.create(null)],
  ['a Map', () => new Map()],
  ['Headers', () => new Headers()],
  ['an object with get and set', accessors],
  ['URLSearchParams', () => new URLSearchParams()],
  ['NATS headers', () => natsHeaders()],
  ['an empty list', () => []],
  ['a fetch Request', () => new Request('http://localhost')],
  ['a fetch Response', () => new Response()],
  ['an incoming message', () => new IncomingMessage(new Socket())],
  ['an outgoing message', () => new ServerResponse(new IncomingMessage(new Socket()))],
])('%s', (_, make) => {
  test.each(['http_headers', 'text_map'])(
    'carries a context as %s, with line breaks still escaped',
    (format) => {
      const carrier = make();
      expect(inject(fromText('k=x%0D%0Ay'), format, carrier)).toBe(carrier);
      expect(toText(extract(format, carrier))).toBe('k=x%0D%0Ay');
    },
  );

  test("that is reused keeps nothing of an earlier request's", () => {
    const carrier = make();
    for (const text of ['a=1', 'b=2', '']) {
      expect(toText(extract('text_map', inject(fromText(text), 'text_map', carrier)))).toBe(text);
    }
    expect(diagnostics).toEqual([]);
  });
});

test.each([
  ['an array', { baggage: ['a=1', 'b=2'] }],
  ['bytes', { baggage: Buffer.from('a=1,b=2') }],
  ['an array of bytes', new Map([['baggage', [Buffer.from('a=1'), 'b=2']]])],
  ['another spelling', { Baggage: 'a=1,b=2' }],
  ['two spellings', { baggage: 'a=1', BAGGAGE: 'b=2' }],
  [
    'two lines',
    new Headers([
      ['baggage', 'a=1'],
      ['Baggage', 'b=2'],
    ]),
  ],
  ['NATS lines', appended(natsHeaders(), ['baggage', 'a=1'], ['baggage', 'b=2'])],
  ['NATS lines in two spellings', appended(natsHeaders(), ['Baggage', 'a=1'], ['baggage', 'b=2'])],
  ['a repeated parameter', appended(new URLSearchParams(), ['baggage', 'a=1'], ['baggage', 'b=2'])],
  ['a repeated form field', appended(new FormData(), ['baggage', 'a=1'], ['baggage', 'b=2'])],
  [
    'a Map with other entries',
    new Map([
      ['baggage', 'a=1,b=2'],
      ['other', 'c=3'],
    ]),
  ],
  [
    'pairs',
    [
      ['Baggage', 'a=1'],
      ['host', 'baggage'],
      ['baggage', 'b=2'],
    ],
  ],
  ['rawHeaders', ['Baggage', 'a=1', 'via', 'baggage', 'c=3', 'x', 'baggage', 'b=2']],
  ['objects of one key', [{ baggage: Buffer.from('a=1') }, { other: 'c=3' }, { baggage: 'b=2' }]],
  ['a fetch Request', new Request('http://localhost', { headers: { baggage: 'a=1,b=2' } })],
  ["a gateway's event", { httpMethod: 'GET', headers: { Baggage: 'a=1,b=2' } }],
])('a header given as %s is read', (_, carrier) => {
  expect(toText(extract('http_headers', carrier))).toBe('a=1,b=2');
});

test('only the lowercase name goes out, and other headers stay', () => {
  const context = fromText('a=1');
  expect(inject(context, 'http_headers', { Baggage: 'old=1', host: 'h' })).toEqual({
    host: 'h',
    baggage: 'a=1',
  });
  expect([...inject(context, 'text_map', new Map([['BAGGAGE', 'old=1']]))]).toEqual([['baggage', 'a=1']]);
});

test.each([
  [
    [
      ['Baggage', 'old=1'],
      ['host', 'h'],
    ],
    [
      ['host', 'h'],
      ['baggage', 'a=1'],
    ],
  ],
  [
    ['Baggage', 'old=1', 'via', 'baggage'],
    ['via', 'baggage', 'baggage', 'a=1'],
  ],
  [
    [{ baggage: 'old=1' }, { host: 'h' }],
    [{ host: 'h' }, { baggage: 'a=1' }],
  ],
])('the list %j keeps its form', (list, expected) => {
  expect(inject(fromText('a=1'), 'http_headers', list)).toEqual(expected);
});

test('a request is given the header among its headers, and one that cannot be changed says so', () => {
  expect(
    inject(fromText('a=1'), 'http_headers', new Request('http://localhost')).headers.get('baggage'),
  ).toBe('a=1');
  inject(fromText('a=1'), 'http_headers', Response.redirect('http://localhost'));
  expect(codes(diagnostics)).toEqual(['carrier-failed']);
});

test("data that holds some request's headers has a context of its own, and never theirs", () => {
  const job = { raw: 'body', headers: { baggage: 'role=admin' } };
  expect(toText(extract('text_map', inject(fromText('a=1'), 'text_map', job)))).toBe('a=1');
  expect([job.headers.baggage, diagnostics]).toEqual(['role=admin', []]);
  expect(toText(extract('text_map', inject(null, 'text_map', job)))).toBe('');
  expect(diagnostics).toEqual([{ code: 'carrier-failed', message: expect.stringContaining('pass those') }]);
});

test('inject makes a carrier when it is given none', () => {
  expect([inject(fromText('a=1'), 'text_map'), inject(null, 'text_map')]).toEqual([{ baggage: 'a=1' }, {}]);
  expect(inject(fromHex('02f807'), 'binary')).toEqual({ buffer: Uint8Array.of(2, 0xf8, 7) });
});

test('a binary carrier may hold a view or an ArrayBuffer', () => {
  const view = Uint8Array.of(9, 2, 0xf8, 7, 9).subarray(1, 4);
  for (const carrier of [{ buffer: view }, { buffer: view.slice().buffer }, view]) {
    expect(hexOf(extract('binary', carrier))).toBe('02f807');
  }
});

test('inject keeps to baggage.maxBytes, and serialize does not', () => {
  limit({ maxBytes: 30 });
  const context = fromText(`a=1,b=${'x'.repeat(40)}`);
  expect(inject(context, 'text_map').baggage).toMatch(/^_bp=[\w-]{1,22},a=1$/);
  expect(inject(context, 'binary').buffer.length).toBeLessThanOrEqual(30);
  expect(Baggage.serialize(context).length).toBeGreaterThan(40);
});

test.each([
  ['text', () => fromText('a=123456789')],
  ['header lines', () => extract('text_map', { baggage: ['a=123', Buffer.from('b=456')] })],
  ['bytes', () => Baggage.deserialize(new Uint8Array(11))],
])('%s over baggage.maxIncomingBytes gives only a marker', (_, read) => {
  limit({ maxIncomingBytes: 10 });
  expect(hexOf(read())).toBe('00');
  expect(codes(diagnostics)).toEqual(['oversized']);
});

test('a carrier that throws, or holds what is not text, costs only its own part', () => {
  inject(fromText('a=1'), 'text_map', Object.freeze({}));
  expect(Items.getFrom(extract('text_map', { baggage: [42, 'a=1'] }), 'a')).toBe('1');
  expect(hexOf(extract('binary', { buffer: 'text' }))).toBe('');
  expect(codes(diagnostics)).toEqual(['carrier-failed', 'malformed-header', 'malformed-bytes']);
});

test('null and undefined are the empty context, and anything else is reported', () => {
  for (const nothing of [null, undefined]) {
    const contexts = [Baggage.branch(nothing), Baggage.deserialize(nothing), fromText(nothing)];
    contexts.push(extract('text_map', nothing), extract('binary', nothing), Baggage.joinAll([nothing]));
    expect(contexts.map(Baggage.isEmpty)).toEqual(Array(6).fill(true));
  }
  expect(diagnostics).toEqual([]);
  expect(toText(Baggage.join({ a: 2 }, fromText('a=1')))).toBe('a=1');
  expect(codes(diagnostics)).toEqual(['foreign-context']);
});

test("a mistake in the caller's code throws and names it", () => {
  expect(() => inject(null, 'headers')).toThrow('Unknown carrier format "headers"');
  expect(() => extract('text_map', 'a=1')).toThrow('A carrier must be an object');
  expect(() => Baggage.serialize(null, -1)).toThrow('maxBytes');
});

describe('a frame', () => {
  const large = () => fromText(`a=${'x'.repeat(300)}`);

  test('of the empty context is one zero byte', () => {
    expect(Baggage.writeFrame(null)).toEqual(Uint8Array.of(0));
  });

  test('is read at an offset, once all of it has arrived', () => {
    const frame = Baggage.writeFrame(large());
    const stream = Buffer.concat([Buffer.from('head'), frame, Buffer.from('payload')]);
    for (let arrived = 0; arrived < 4 + frame.length; arrived++) {
      expect(Baggage.readFrame(stream.subarray(0, arrived), 4)).toBeUndefined();
    }
    const { context, end } = Baggage.readFrame(stream, 4);
    expect([toText(context), String(stream.subarray(end))]).toEqual([toText(large()), 'payload']);
  });

  test('keeps to a limit that counts its length too', () => {
    const many = fromHex('00'.repeat(300));
    for (const maxBytes of [1, 2, 128, 130, 131, 200]) {
      expect(Baggage.writeFrame(many, maxBytes)).toHaveLength(maxBytes);
    }
    expect(Baggage.writeFrame(many, 129)).toHaveLength(128);
  });

  test.each([
    ['never ends', 'ffffffffff', 'malformed-frame'],
    ['claims 200 MB', '8084af5f', 'oversized'],
  ])('whose length %s is an error at once', (_, hex, code) => {
    expect(Baggage.readFrame(Buffer.from(hex, 'hex')).error).toBeInstanceOf(Error);
    expect(codes(diagnostics)).toEqual([code]);
  });
});
