import { Buffer } from 'node:buffer';
import { isatty } from 'node:tty';
import { describe } from '../../api/src/internal';
import { asBuffer } from '../../api/src/node';
import { decodeTextFile, readBytes } from '../../runtime/src/node';
import { Failure, UsageError } from './command';

export type Format = 'header' | 'hex' | 'base64' | 'reply';

export type Input =
  | { readonly format: 'header'; readonly text: string }
  | { readonly format: 'hex' | 'base64'; readonly bytes: Uint8Array }
  | { readonly format: 'reply'; readonly replies: readonly Uint8Array[] };

/** A header has 8 KiB by default. */
const MAX_INPUT_BYTES = 2 ** 20;

/** A response has one in its head and one in its trailer. */
const MAX_REPLIES = 1000;

/** Also as `curl -v` prints one. */
const HEADER_LINE = /^(?:[<>] )?(baggage|baggage-reply|baggage-reply-bin)[ \t]*:(.*)$/is;
const HEX = /^(?:0x)?[\da-f\s:]*$/i;
const BASE64 = /^[\w+/-]*={0,2}$/;

export function readStandardInput(): string {
  if (isatty(0)) throw new UsageError('Expected the input as an argument or on standard input');
  let bytes: Buffer;
  try {
    bytes = asBuffer(readBytes(0, MAX_INPUT_BYTES));
  } catch (error) {
    throw new Failure(`Cannot read standard input: ${describe(error)}`);
  }
  try {
    return decodeTextFile(bytes);
  } catch {
    if (bytes.includes(0)) throw new Failure('The input is not text: pipe raw bytes through base64 first');
    // As Node reads a header, so that one bad byte costs one member.
    return bytes.toString('latin1');
  }
}

/** Works out what `given` is, unless `format` says. Damage that leaves something to show goes to `problems`. */
export function toInput(given: string, format: Format | undefined, problems: string[]): Input {
  const text = unquote(given.trim());
  if (format === 'hex') return { format, bytes: fromHex(text, problems) };
  if (format === 'base64') return { format, bytes: fromBase64(text, problems) };

  const lines = text.split(/[\r\n]+/).map((line) => line.trim());
  const headers = lines.map((line) => HEADER_LINE.exec(line)).filter((match) => match !== null);
  const values = headers.filter(([, name]) => name.toLowerCase() === 'baggage').map(([, , value]) => value);
  const replies = headers.filter(([, name]) => name.toLowerCase() !== 'baggage').map(([, , value]) => value);
  if (values.length > 0 && format !== 'reply') return { format: 'header', text: values.join(',') };
  if (replies.length > 0) return toReplies(replies.join(','), problems);
  if (format === 'reply') {
    if (lines.some((line) => line.includes(':'))) throw new Failure('The input has no baggage-reply line');
    return toReplies(text, problems);
  }

  if (format === undefined) {
    if (HEX.test(text)) return { format: 'hex', bytes: fromHex(text, problems) };
    const joined = lines.join('');
    if (BASE64.test(joined) && (!joined.endsWith('=') || joined.length % 4 === 0)) {
      return { format: 'base64', bytes: fromBase64(joined, problems) };
    }
    if (!text.includes('='))
      throw new Failure(`Expected a baggage header, base64 or hex, not ${describe(text)}`);
  }
  return { format: 'header', text: lines.filter(Boolean).join(',') };
}

function toReplies(list: string, problems: string[]): Input {
  const values = list.split(',', MAX_REPLIES + 1);
  if (values.length > MAX_REPLIES) throw new Failure(`The input has over ${MAX_REPLIES} replies`);
  return { format: 'reply', replies: values.map((value) => fromBase64(value, problems)) };
}

function unquote(text: string): string {
  return text.length > 1 && /^["']/.test(text) && text.endsWith(text[0]) ? text.slice(1, -1).trim() : text;
}

function fromHex(text: string, problems: string[]): Uint8Array {
  const digits = intactStart(text.replace(/^0x|[\s:]/gi, ''), /[^\da-f]/i, 'hex', problems);
  if (digits.length % 2 === 1) problems.push('The hex ends in half a byte. If it is base64, pass --base64');
  return Buffer.from(digits, 'hex');
}

function fromBase64(text: string, problems: string[]): Uint8Array {
  const digits = intactStart(text.replace(/\s/g, '').replace(/={1,2}$/, ''), /[^\w+/-]/, 'base64', problems);
  if (digits.length % 4 === 1) problems.push('The base64 ends in part of a byte');
  return Buffer.from(digits, 'base64');
}

/** Node's decoders skip or stop at a stray character without a word. */
function intactStart(digits: string, stray: RegExp, format: Format, problems: string[]): string {
  const at = digits.search(stray);
  if (at < 0) return digits;
  problems.push(`After ${at} digits, the rest is not ${format}: ${describe(digits.slice(at))}`);
  return digits.slice(0, at);
}
