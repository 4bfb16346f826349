import { Buffer, isUtf8 } from 'node:buffer';
import { asBuffer } from '../../api/src/node';

/** A fault at a place in a text file. The message gives the cause alone; the caller knows the file. */
export class TextFileError extends Error {
  /** `line` and `column` count from 1. */
  constructor(
    message: string,
    readonly line: number,
    readonly column: number,
  ) {
    super(message);
  }
}

const UTF32_STARTS = /^(fffe0000|0000feff|(?!00)..000000|000000(?!00)..)/;

/**
 * The text of a file in UTF-8 or in UTF-16 of either byte order, with or without a byte-order mark.
 * Every line break comes back as `\n`. Throws a `TextFileError` rather than guess at a code page.
 */
export function decodeTextFile(bytes: Uint8Array): string {
  const buffer = asBuffer(bytes);
  if (UTF32_STARTS.test(buffer.toString('hex', 0, 4))) {
    throw new TextFileError('the file is in UTF-32: save it as UTF-8', 1, 1);
  }
  const order = utf16Order(buffer);
  const text = order === undefined ? fromUtf8(buffer) : fromUtf16(buffer, order);
  const nul = text.indexOf('\0');
  if (nul >= 0) throw errorAfter(text.slice(0, nul), 'a NUL character, so this is not a text file');
  return tidy(text);
}

/** Without a mark, the zero halves of ASCII characters show the order. */
function utf16Order(buffer: Buffer): 'little' | 'big' | undefined {
  if (buffer[0] === 0xff && buffer[1] === 0xfe) return 'little';
  if (buffer[0] === 0xfe && buffer[1] === 0xff) return 'big';
  const zeros = [0, 0];
  for (let at = buffer.indexOf(0); at >= 0; at = buffer.indexOf(0, at + 1)) zeros[at % 2]++;
  // A stray NUL in UTF-8 is not evidence.
  if (Math.abs(zeros[0] - zeros[1]) * 16 <= buffer.length) return undefined;
  return zeros[1] > zeros[0] ? 'little' : 'big';
}

function fromUtf16(buffer: Buffer, order: 'little' | 'big'): string {
  const units = Buffer.from(buffer.subarray(0, buffer.length - (buffer.length % 2)));
  const text = (order === 'big' ? units.swap16() : units).toString('utf16le');
  if (units.length < buffer.length) {
    throw errorAfter(text, 'the UTF-16 text ends in half a character: save the file as UTF-8');
  }
  const lone = text.search(/\p{Surrogate}/u);
  if (lone >= 0) throw errorAfter(text.slice(0, lone), 'half a surrogate pair, which is not valid UTF-16');
  return text;
}

function fromUtf8(buffer: Buffer): string {
  const text = buffer.toString('utf8');
  if (isUtf8(buffer)) return text;
  let offset = 0;
  let index = 0;
  for (const char of text) {
    if (char === '\ufffd' && buffer.toString('hex', offset, offset + 3) !== 'efbfbd') break;
    offset += Buffer.byteLength(char);
    index += char.length;
  }
  const byte = buffer[offset].toString(16).toUpperCase();
  throw errorAfter(text.slice(0, index), `the byte 0x${byte} is not valid UTF-8: save the file as UTF-8`);
}

function tidy(text: string): string {
  return text.replace(/^\ufeff+/, '').replace(/\r\n?/g, '\n');
}

/** An error at the place that follows `before`, the text so far. */
export function errorAfter(before: string, cause: string): TextFileError {
  const lines = tidy(before).split('\n');
  return new TextFileError(cause, lines.length, lines[lines.length - 1].length + 1);
}
