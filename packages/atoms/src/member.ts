import { PACKED_KEY } from '../../api/src/internal';
import { toUtf8 } from './byte-string';
import { mend } from './mend';

// The grammar of a W3C baggage member, `key=value;property;property=value`, without its optional spaces.

const TOKEN = "[\\w!#$%&'*+.^`|~-]";
/** The characters that a value may hold as they are, except `%`. */
const OCTET = '[!#$&-+\\--:<-\\[\\]-~]';

/** Matches a member that is an item. */
export function memberPattern(): string {
  const value = `${OCTET}*(?:%[\\da-fA-F]{2}${OCTET}*)*`;
  return `(?!${PACKED_KEY}=)${TOKEN}+=${value}(?:;${TOKEN}+(?:=${value})?)*`;
}

/** Matches items, each with its comma, spaces and all. Text matches it in one way only, so a failure takes linear time. */
export function spacedMembersPattern(): string {
  const value = `=[ \\t]*(?:(?:${OCTET}|%[\\da-fA-F]{2})+[ \\t]*)?`;
  const key = `${TOKEN}+[ \\t]*`;
  return `(?:[ \\t]*(?!${PACKED_KEY}[ \\t]*=)${key}${value}(?:;[ \\t]*(?:${key}(?:${value})?)?)*,)*`;
}

const HEX_DIGITS = '0123456789ABCDEF';
export const PERCENT = 0x25;
export const PLUS = 0x2b;
export const COMMA = 0x2c;
export const SEMICOLON = 0x3b;
export const EQUALS = 0x3d;

// On text as short as a key or a value, a loop over a table is quicker than starting a regular expression.
export const [IN_TOKEN, IN_VALUE, IN_HEX, IN_BASE64URL, IN_SPACE] = [1, 2, 4, 8, 16];
const CLASSES = new Uint8Array(128);
[TOKEN, OCTET, '[\\da-fA-F]', '[\\w-]', '[ \\t]'].forEach((pattern, bit) => {
  const character = new RegExp(pattern);
  for (let code = 0; code < 128; code++)
    if (character.test(String.fromCharCode(code))) CLASSES[code] |= 1 << bit;
});

const isIn = (code: number, kind: number): boolean => code < 0x80 && (CLASSES[code] & kind) !== 0;

/** The end of the run of characters of one kind that starts at `start`. */
export function skip(text: string, start: number, kind: number): number {
  let at = start;
  while (at < text.length && isIn(text.charCodeAt(at), kind)) at++;
  return at;
}

/** The end of the longest legal value that starts at `start`. */
export function skipValue(text: string, start: number): number {
  let at = skip(text, start, IN_VALUE);
  while (at + 2 < text.length && text.charCodeAt(at) === PERCENT) {
    if (!isIn(text.charCodeAt(at + 1), IN_HEX) || !isIn(text.charCodeAt(at + 2), IN_HEX)) break;
    at = skip(text, at + 3, IN_VALUE);
  }
  return at;
}

/** Whether an item with the key from `start` on travels as a member of its own. */
export function isMemberKey(key: string, start = 0): boolean {
  const length = key.length - start;
  if (length === PACKED_KEY.length && key.endsWith(PACKED_KEY)) return false;
  return length > 0 && skip(key, start, IN_TOKEN) === key.length;
}

export function isProperties(text: string, from = 0): boolean {
  for (let start = from; ;) {
    let at = skip(text, start, IN_TOKEN);
    if (at === start) return false;
    if (at < text.length && text.charCodeAt(at) === EQUALS) at = skipValue(text, at + 1);
    if (at === text.length) return true;
    if (text.charCodeAt(at) !== SEMICOLON) return false;
    start = at + 1;
  }
}

/** Text as a member's value. `+` is legal, but some readers take it for a space. */
export function escapeText(text: string): string {
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (!isIn(code, IN_VALUE) || code === PLUS) return escapeValue(toUtf8(text), PLUS);
  }
  return text;
}

/** A byte string as a member's value, with no escape that W3C does not demand, but for the byte `also`. */
export function escapeValue(bytes: string, also = -1): string {
  let text = '';
  let start = 0;
  for (let at = 0; at < bytes.length; at++) {
    const code = bytes.charCodeAt(at);
    if (isIn(code, IN_VALUE) && code !== also) continue;
    text += `${bytes.slice(start, at)}%${HEX_DIGITS[code >> 4]}${HEX_DIGITS[code & 0xf]}`;
    start = at + 1;
  }
  return start === 0 ? bytes : text + bytes.slice(start);
}

/** A member's legal value as UTF-8. */
export function unescapeValue(text: string): string {
  let at = text.indexOf('%');
  if (at < 0) return text;
  let bytes = '';
  let start = 0;
  let bits = 0;
  for (; at >= 0; at = text.indexOf('%', start)) {
    const byte = (hexDigit(text.charCodeAt(at + 1)) << 4) | hexDigit(text.charCodeAt(at + 2));
    bytes += text.slice(start, at) + String.fromCharCode(byte);
    start = at + 3;
    bits |= byte;
  }
  bytes += text.slice(start);
  return bits < 0x80 ? bytes : mend(bytes);
}

export function hexDigit(code: number): number {
  return (code & 0xf) + (code > 0x39 ? 9 : 0);
}

/** Where `char` next stands, or the end. */
export function find(text: string, char: string, from: number): number {
  const at = text.indexOf(char, from);
  return at < 0 ? text.length : at;
}
