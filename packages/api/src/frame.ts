/** Five bytes hold any length that Node can allocate. */
export const MAX_VARINT_BYTES = 5;

/** The size of `value` as a protobuf varint. */
export function varintSize(value: number): number {
  let size = 1;
  for (let rest = value; rest >= 0x80; rest >>>= 7) size++;
  return size;
}

/** Returns where it ends. */
export function writeVarint(value: number, bytes: Uint8Array, start: number): number {
  let at = start;
  let rest = value;
  for (; rest >= 0x80; rest >>>= 7) bytes[at++] = rest | 0x80;
  bytes[at] = rest;
  return at + 1;
}

/** The largest payload whose frame takes at most `maxBytes`. */
export function frameRoom(maxBytes: number): number {
  if (maxBytes > 0xffff_ffff) return Infinity;
  let room = Math.max(0, maxBytes - varintSize(maxBytes));
  if (room + 1 + varintSize(room + 1) <= maxBytes) room++;
  return room;
}

/** Each payload behind its length, one after another. */
export function toFrames(...payloads: Uint8Array[]): Uint8Array {
  const frames = new Uint8Array(payloads.reduce((sum, { length }) => sum + varintSize(length) + length, 0));
  let at = 0;
  for (const payload of payloads) {
    at = writeVarint(payload.length, frames, at);
    frames.set(payload, at);
    at += payload.length;
  }
  return frames;
}

/** Where a frame's payload lies, which may be past the end of `bytes`; `undefined` until its length is whole. */
export function frameExtent(
  bytes: Uint8Array,
  offset: number,
): { start: number; end: number } | 'malformed' | undefined {
  let length = 0;
  for (let size = 0, scale = 1; size < MAX_VARINT_BYTES; size++, scale *= 0x80) {
    const at = offset + size;
    if (at >= bytes.length) return undefined;
    length += (bytes[at] & 0x7f) * scale;
    if (bytes[at] < 0x80) return { start: at + 1, end: at + 1 + length };
  }
  return 'malformed';
}
