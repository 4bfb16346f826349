import { Buffer } from 'node:buffer';
import { types } from 'node:util';

/** True for a `Uint8Array` of any realm. */
export function isBytes(value: unknown): value is Uint8Array {
  return value instanceof Uint8Array || types.isUint8Array(value);
}

/** A `Buffer` over the same memory. */
export function asBuffer(bytes: Uint8Array): Buffer {
  if (bytes instanceof Buffer) return bytes;
  // A transferred array has no length, and no view can be made of it.
  return bytes.length === 0 ? Buffer.alloc(0) : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** The bytes of a `Uint8Array`, another view or an `ArrayBuffer`, uncopied. */
export function toBytes(value: unknown): Uint8Array | undefined {
  if (isBytes(value)) return value;
  if (ArrayBuffer.isView(value)) return new Uint8Array(value.buffer, value.byteOffset, value.byteLength);
  if (types.isAnyArrayBuffer(value))
    return value.byteLength === 0 ? new Uint8Array(0) : new Uint8Array(value);
  return undefined;
}

const BASE64URL = /^[\w-]*={0,2}$/;

/** Refuses what is not base64url, where Node's decoder would skip the stray characters. */
export function fromBase64Url(text: string): Buffer | undefined {
  return BASE64URL.test(text) ? Buffer.from(text, 'base64url') : undefined;
}

export function toBase64Url(bytes: Uint8Array): string {
  return asBuffer(bytes).toString('base64url');
}
