import { runInNewContext } from 'node:vm';
import fc from 'fast-check';
import { isBytes, toBytes } from '../src/bytes';
import { platform as node } from '../src/platform';
import { webPlatform as web } from '../src/web-platform';

const bytes = fc.uint8Array({ maxLength: 40 });
const latin1 = (array) => Buffer.from(array).toString('latin1');
const units = fc.array(fc.oneof(fc.nat(0xffff), fc.constantFrom(0xfeff, 0xd83d, 0xde00, 0x41)));
const digits = fc.stringMatching(/^[\w-]{0,14}={0,2}$/);
const nearUtf8 = fc.array(
  fc.constantFrom(0x41, 0x80, 0x9f, 0xa0, 0xbb, 0xbf, 0xc0, 0xc3, 0xe0, 0xed, 0xef, 0xf0, 0xf4),
);

test.each([
  ['toByteString', bytes],
  ['toUtf8', units.map((codes) => String.fromCharCode(...codes))],
  ['fromUtf8', fc.oneof(bytes, nearUtf8, fc.constant([0xef, 0xbb, 0xbf, 0x41])).map(latin1)],
  ['toBase64Url', bytes],
  ['fromBase64Url', digits],
  ['byteStringToBase64Url', bytes.map(latin1)],
  ['byteStringFromBase64Url', digits],
])("%s from web standards equals Node's", (name, input) => {
  const plain = (value) => (typeof value === 'string' ? value : [...value]);
  fc.assert(
    fc.property(input, (value) => void expect(plain(web[name](value))).toEqual(plain(node[name](value)))),
    { seed: 1, numRuns: 500 },
  );
});

test('a megabyte becomes a byte string and comes back, on both sides of the seam', () => {
  const large = Uint8Array.from({ length: 2 ** 20 + 1 }, (_, at) => at * 7);
  for (const platform of [node, web]) {
    const copy = new Uint8Array(large.length);
    platform.writeByteString(platform.toByteString(large), copy);
    expect(Buffer.compare(copy, large)).toBe(0);
  }
});

test('bytes and buffers of another realm are known, and imitations are not', () => {
  const foreign = runInNewContext(
    '[Uint8Array.of(1, 2), new ArrayBuffer(2), new SharedArrayBuffer(2), new Int8Array(2)]',
  );
  expect(foreign.map(isBytes)).toEqual([true, false, false, false]);
  expect(foreign.map((value) => toBytes(value).length)).toEqual([2, 2, 2, 2]);
  const imitations = ['Uint8Array', 'ArrayBuffer'].map((tag) => ({
    [Symbol.toStringTag]: tag,
    byteLength: 2,
  }));
  expect([...imitations, [1], 'a', null].map(toBytes)).toEqual(Array(5).fill(undefined));
});
