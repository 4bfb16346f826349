import {
  AMOUNT,
  byteString,
  CALL,
  emptyNote,
  MISSED,
  NAME,
  OPEN,
  SENDER,
  TOTAL,
  TOTALS_CUT,
  type Note,
} from './note';
import { platform } from './platform';

// Most replies change nothing, and so are two empty frames and a note. These are the fast paths between such a note and
// header text. Each gives `undefined` for what it does not handle, and reports nothing.

/** More than the default `baggage.maxReplyBytes` lets through. */
const MAX_SIZE = 2048;
/** What a total has beside its name: two tags, the name's length and the amount. */
const TOTAL_REST = 11;
/** Where a note that is being written starts: behind the empty frames, and room for two bytes of length. */
const START = 4;
const DIGITS = 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_';

interface Desk {
  readonly bytes: Uint8Array;
  readonly view: DataView;
  /** By character: its value as a digit, or -1. */
  readonly values: Int8Array;
  /** The names last read, by a hash. A new string would have to be hashed for each Map that it is sought in. */
  readonly names: string[];
}

let desk: Desk | undefined;

function newDesk(): Desk {
  const bytes = platform.allocate(MAX_SIZE);
  return {
    bytes,
    view: new DataView(bytes.buffer, bytes.byteOffset, MAX_SIZE),
    values: Int8Array.from({ length: 128 }, (_, code) => DIGITS.indexOf(String.fromCharCode(code))),
    names: new Array<string>(128).fill(''),
  };
}

/** The reply of a note that is not empty, if that fits in `maxBytes` and its names are short and ASCII. */
export function noteToText(note: Note, maxBytes: number): string | undefined {
  const { bytes, view } = (desk ??= newDesk());
  if (note.call.length > 0x7f || note.sender.length > 0x7f) return undefined;
  let at = putText(bytes, putText(bytes, START, CALL, note.call), SENDER, note.sender);
  if (note.open) at = putFlag(bytes, at, OPEN);
  if (note.missed) at = putFlag(bytes, at, MISSED);
  if (note.totalsCut) at = putFlag(bytes, at, TOTALS_CUT);
  for (let next = 0; next < note.totals.length; next++) {
    const total = note.totals[next];
    const name = total[0];
    const size = name.length + TOTAL_REST;
    if (name === '' || size > 0x7f || at + 2 + size > MAX_SIZE) return undefined;
    bytes[at++] = TOTAL;
    bytes[at++] = size;
    bytes[at++] = NAME;
    bytes[at++] = name.length;
    for (let index = 0; index < name.length; index++) {
      const code = name.charCodeAt(index);
      if (code > 0x7f) return undefined;
      bytes[at++] = code;
    }
    bytes[at] = AMOUNT;
    view.setFloat64(at + 1, total[1], true);
    at += 9;
  }
  const size = at - START;
  const start = size > 0x7f ? 0 : 1;
  bytes[0] = bytes[1] = 0;
  bytes[2] = size > 0x7f ? size | 0x80 : 0;
  bytes[3] = size > 0x7f ? size >> 7 : size;
  return size > 0 && at - start <= maxBytes ? platform.toBase64Url(bytes, start, at) : undefined;
}

function putText(bytes: Uint8Array, start: number, tag: number, text: string): number {
  if (text === '') return start;
  bytes[start] = tag;
  bytes[start + 1] = text.length;
  for (let at = 0; at < text.length; at++) bytes[start + 2 + at] = text.charCodeAt(at);
  return start + 2 + text.length;
}

function putFlag(bytes: Uint8Array, start: number, tag: number): number {
  bytes[start] = tag;
  bytes[start + 1] = 1;
  return start + 2;
}

/** The note of a reply as `noteToText` writes it, with its totals in order, that names `call` or no call. */
export function noteFromText(text: string, call: string): Note | undefined {
  // A reply with changes starts otherwise, and must not be decoded twice.
  if (!text.startsWith('AA')) return undefined;
  const { bytes, view, values, names } = (desk ??= newDesk());
  const end = decode(text, values, bytes);
  if (end < 4 || bytes[0] !== 0 || bytes[1] !== 0) return undefined;
  let at = bytes[2] > 0x7f ? 4 : 3;
  if (at + (at === 3 ? bytes[2] : (bytes[2] & 0x7f) | (bytes[3] << 7)) !== end) return undefined;

  const note = emptyNote();
  const totals: [string, number][] = [];
  while (at < end) {
    const tag = bytes[at];
    const size = bytes[at + 1];
    at += 2;
    if (tag === TOTAL) {
      const length = size - TOTAL_REST;
      if (size > 0x7f || length < 1 || at + size > end) return undefined;
      if (bytes[at] !== NAME || bytes[at + 1] !== length || bytes[at + 2 + length] !== AMOUNT)
        return undefined;
      const name = nameAt(bytes, at + 2, length, names);
      if (name === undefined || (totals.length > 0 && name <= totals[totals.length - 1][0])) return undefined;
      totals[totals.length] = [name, view.getFloat64(at + 3 + length, true)];
      at += size;
    } else if (tag === SENDER && size === 8) {
      note.sender = byteString(bytes, at, at + size);
      at += size;
    } else if (tag === CALL && size === call.length && size <= 0x7f && holds(bytes, at, call)) {
      note.call = call;
      at += size;
    } else if (tag === OPEN && size === 1) note.open = true;
    else if (tag === MISSED && size === 1) note.missed = true;
    else if (tag === TOTALS_CUT && size === 1) note.totalsCut = true;
    else return undefined;
  }
  note.totals = totals;
  return at === end ? note : undefined;
}

/** How many bytes it has put in `bytes`, or -1 unless it is all digits and fits. */
function decode(text: string, values: Int8Array, bytes: Uint8Array): number {
  if (3 * text.length > 4 * MAX_SIZE) return -1;
  let size = 0;
  for (let at = 0, bits = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    const value = code > 0x7f ? -1 : values[code];
    if (value < 0) return -1;
    bits = (bits << 6) | value;
    if ((at & 3) !== 0) bytes[size++] = bits >> (6 - 2 * (at & 3));
  }
  return size;
}

function holds(bytes: Uint8Array, start: number, text: string): boolean {
  for (let at = 0; at < text.length; at++) if (bytes[start + at] !== text.charCodeAt(at)) return false;
  return true;
}

/** `undefined` unless it is ASCII. */
function nameAt(bytes: Uint8Array, start: number, length: number, names: string[]): string | undefined {
  let hash = 0;
  for (let at = start; at < start + length; at++) {
    if (bytes[at] > 0x7f) return undefined;
    hash = (31 * hash + bytes[at]) & 0x7f;
  }
  const known = names[hash];
  if (known.length === length && holds(bytes, start, known)) return known;
  return (names[hash] = platform.toByteString(bytes, start, start + length));
}
