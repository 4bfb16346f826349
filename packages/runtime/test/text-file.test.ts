import { decodeTextFile, TextFileError } from '../src/node';

const TEXT = '{\n  "größe": "日本 😀"\n}\n';
const little = (text) => Buffer.from(text, 'utf16le');
const big = (text) => little(text).swap16();

function failure(bytes) {
  try {
    decodeTextFile(bytes);
  } catch (error) {
    expect(error).toBeInstanceOf(TextFileError);
    return `${error.line}:${error.column}: ${error.message}`;
  }
  throw new Error('It decoded');
}

test.each([
  ['UTF-8', Buffer.from(TEXT)],
  ['UTF-8 with a mark', Buffer.from(`\ufeff${TEXT}`)],
  ['UTF-8 with two marks', Buffer.from(`\ufeff\ufeff${TEXT}`)],
  ['UTF-16LE with a mark', little(`\ufeff${TEXT}`)],
  ['UTF-16BE with a mark', big(`\ufeff${TEXT}`)],
  ['UTF-16LE with no mark', little(TEXT)],
  ['UTF-16BE with no mark', big(TEXT)],
  ['CRLF', Buffer.from(TEXT.replaceAll('\n', '\r\n'))],
  ['CR', Buffer.from(TEXT.replaceAll('\n', '\r'))],
  ['a view with an offset', new Uint8Array([1, ...big(TEXT), 1]).subarray(1, -1)],
])('%s reads as the clean text, and the input is unchanged', (_form, bytes) => {
  const before = [...bytes];
  expect(decodeTextFile(bytes)).toBe(TEXT);
  expect([...bytes]).toEqual(before);
});

test('an empty file is empty text', () => {
  expect(decodeTextFile(new Uint8Array(0))).toBe('');
});

test('a legacy code page is named by line, column and byte, also after a real U+FFFD', () => {
  const bytes = Buffer.concat([Buffer.from('\ufeff\ufffd\r\n😀\r\n'), Buffer.from('café', 'latin1')]);
  expect(failure(bytes)).toBe('3:4: the byte 0xE9 is not valid UTF-8: save the file as UTF-8');
});

test('damaged UTF-16, UTF-32 and binary files are refused with the cause', () => {
  expect(failure(little('\ufeffa\nbc').subarray(0, -1))).toMatch(/^2:2: .*half a character/);
  expect(failure(little('\ufeffa\n\ud800b'))).toMatch(/^2:1: half a surrogate pair/);
  expect(failure(Buffer.from('fffe00007b000000', 'hex'))).toMatch(/UTF-32/);
  expect(failure(Buffer.from('0000007b0000007d', 'hex'))).toMatch(/UTF-32/);
  expect(failure(Buffer.from(`${TEXT}\0`))).toMatch(/^4:1: a NUL character/);
});
