import { frameExtent, varintSize, writeVarint } from './frame';

// The third frame of a reply: the protobuf message `ReplyNote` of docs/wire-formats.md.

export interface Note {
  /** The request's `baggage-reply-to`. It and `sender` have one character for each byte, and are empty if absent. */
  call: string;
  sender: string;
  /** The last reply is still to come. */
  open: boolean;
  missed: boolean;
  totalsCut: boolean;
  /** A name that is not UTF-8 reads as the empty one, which no total has. */
  totals: readonly (readonly [name: string, total: number])[];
}

/** A field's number and wire type, as its first byte. */
export const CALL = 0x0a;
export const SENDER = 0x12;
export const OPEN = 0x18;
export const MISSED = 0x20;
export const TOTALS_CUT = 0x28;
export const TOTAL = 0x32;
export const NAME = 0x0a;
export const AMOUNT = 0x11;

const [VARINT, FIXED64, LENGTH, GROUP_START, GROUP_END, FIXED32] = [0, 1, 2, 3, 4, 5];
const NOT_ASCII = /[^\x00-\x7f]/;

const scratch = new DataView(new ArrayBuffer(8));

export function emptyNote(): Note {
  return { call: '', sender: '', open: false, missed: false, totalsCut: false, totals: [] };
}

const fieldSize = (length: number): number => (length === 0 ? 0 : 1 + varintSize(length) + length);

function toUtf8(name: string): string {
  return NOT_ASCII.test(name) ? String.fromCharCode(...new TextEncoder().encode(name)) : name;
}

/** What one total adds to a note. */
export function totalSize(name: string): number {
  return fieldSize(fieldSize(toUtf8(name).length) + 9);
}

export function noteSize({ call, sender, open, missed, totalsCut, totals }: Note): number {
  let size = fieldSize(call.length) + fieldSize(sender.length) + 2 * (+open + +missed + +totalsCut);
  for (const [name] of totals) size += totalSize(name);
  return size;
}

/** Writes it at `start`, where `noteSize` bytes must be free. */
export function writeNote(note: Note, bytes: Uint8Array, start: number): void {
  let at = start;
  const text = (tag: number, value: string): void => {
    if (value === '') return;
    bytes[at] = tag;
    at = writeVarint(value.length, bytes, at + 1);
    for (let next = 0; next < value.length; next++) bytes[at++] = value.charCodeAt(next);
  };
  const flag = (tag: number, value: boolean): void => {
    if (!value) return;
    bytes[at++] = tag;
    bytes[at++] = 1;
  };
  text(CALL, note.call);
  text(SENDER, note.sender);
  flag(OPEN, note.open);
  flag(MISSED, note.missed);
  flag(TOTALS_CUT, note.totalsCut);
  for (const [name, total] of note.totals) {
    const utf8 = toUtf8(name);
    bytes[at] = TOTAL;
    at = writeVarint(fieldSize(utf8.length) + 9, bytes, at + 1);
    text(NAME, utf8);
    bytes[at++] = AMOUNT;
    scratch.setFloat64(0, total, true);
    for (let next = 0; next < 8; next++) bytes[at++] = scratch.getUint8(next);
  }
}

/** The fields that are whole, and whether that is all of the message. */
export function readNote(bytes: Uint8Array, start: number, end: number): { note: Note; intact: boolean } {
  const note = emptyNote();
  const totals = new Map<string, number>();
  const isSet = (from: number, to: number): boolean => bytes.subarray(from, to).some((byte) => byte & 0x7f);
  const intact = eachField(bytes, start, end, (tag, from, to) => {
    if (tag === CALL) note.call = byteString(bytes, from, to);
    else if (tag === SENDER) note.sender = byteString(bytes, from, to);
    else if (tag === OPEN) note.open = isSet(from, to);
    else if (tag === MISSED) note.missed = isSet(from, to);
    else if (tag === TOTALS_CUT) note.totalsCut = isSet(from, to);
    else if (tag === TOTAL) return readTotal(bytes, from, to, totals);
    // One of ours with another wire type is damage, and not a field from a later release.
    else return tag >> 3 > TOTAL >> 3;
    return true;
  });
  note.totals = [...totals];
  return { note, intact };
}

function readTotal(bytes: Uint8Array, start: number, end: number, totals: Map<string, number>): boolean {
  let name = '';
  let total = 0;
  const intact = eachField(bytes, start, end, (tag, from, to) => {
    if (tag === NAME) name = nameIn(bytes, from, to);
    else if (tag !== AMOUNT) return tag >> 3 > AMOUNT >> 3;
    else {
      for (let at = 0; at < 8; at++) scratch.setUint8(at, bytes[from + at]);
      total = scratch.getFloat64(0, true);
    }
    return true;
  });
  if (intact) totals.set(name, total);
  return intact;
}

function nameIn(bytes: Uint8Array, start: number, end: number): string {
  const text = byteString(bytes, start, end);
  if (!NOT_ASCII.test(text)) return text;
  try {
    return new TextDecoder('utf-8', { fatal: true, ignoreBOM: true }).decode(bytes.subarray(start, end));
  } catch {
    return '';
  }
}

export function byteString(bytes: Uint8Array, start: number, end: number): string {
  let text = '';
  for (let at = start; at < end; at++) text += String.fromCharCode(bytes[at]);
  return text;
}

/** Gives `read` the extent of each field's value, outside any group. False at damage, or if `read` is. */
function eachField(
  bytes: Uint8Array,
  start: number,
  end: number,
  read: (tag: number, start: number, end: number) => boolean,
): boolean {
  const groups: number[] = [];
  for (let at = start; at < end;) {
    // A tag is a varint, as a frame's length is.
    const key = frameExtent(bytes, at);
    if (typeof key !== 'object') return false;
    const tag = key.end - key.start;
    if (tag < 8 || tag > 0xffff_ffff) return false;
    const type = tag % 8;
    const value = valueExtent(bytes, key.start, type);
    if (value === undefined || value.end > end) return false;
    at = value.end;
    if (type === GROUP_END) {
      if (groups.pop() !== tag - 1) return false;
    } else if (groups.length === 0 && !read(Math.min(tag, 0x7fff_ffff), value.start, value.end)) return false;
    if (type === GROUP_START) groups.push(tag);
  }
  return groups.length === 0;
}

function valueExtent(
  bytes: Uint8Array,
  start: number,
  type: number,
): { start: number; end: number } | undefined {
  if (type === LENGTH) {
    const extent = frameExtent(bytes, start);
    return typeof extent === 'object' ? extent : undefined;
  }
  if (type === VARINT) {
    for (let at = start; at < start + 10; at++) if (bytes[at] < 0x80) return { start, end: at + 1 };
    return undefined;
  }
  if (type > FIXED32) return undefined;
  return { start, end: start + (type === FIXED64 ? 8 : type === FIXED32 ? 4 : 0) };
}
