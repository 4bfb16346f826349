import { platform } from './platform';

/** What a built-in object calls itself, which holds across realms as `instanceof` does not. */
function tagOf(value: unknown): unknown {
  return (value as { [Symbol.toStringTag]?: unknown } | null | undefined)?.[Symbol.toStringTag];
}

/** True for a `Uint8Array` of any realm. */
export function isBytes(value: unknown): value is Uint8Array {
  return value instanceof Uint8Array || (ArrayBuffer.isView(value) && tagOf(value) === 'Uint8Array');
}

/** The bytes of a `Uint8Array`, another view or an `ArrayBuffer`, uncopied. */
export function toBytes(value: unknown): Uint8Array | undefined {
  if (isBytes(value)) return value;
  if (ArrayBuffer.isView(value)) return new Uint8Array(value.buffer, value.byteOffset, value.byteLength);
  const length = bufferLength(value);
  return length === undefined
    ? undefined
    : length === 0
      ? new Uint8Array(0)
      : new Uint8Array(value as ArrayBuffer);
}

/** The getter throws for all but a buffer, of any realm. A page may have no `SharedArrayBuffer`. */
function bufferLength(value: unknown): number | undefined {
  if (typeof value !== 'object' || value === null) return undefined;
  try {
    const { prototype } = tagOf(value) === 'SharedArrayBuffer' ? SharedArrayBuffer : ArrayBuffer;
    return Reflect.get<ArrayBufferLike, 'byteLength'>(prototype, 'byteLength', value);
  } catch {
    return undefined;
  }
}

export function areSameBytes(left: Uint8Array, right: Uint8Array): boolean {
  return left.length === right.length && platform.toByteString(left) === platform.toByteString(right);
}

/** What is not UTF-8 becomes U+FFFD. */
export function decodeUtf8(bytes: Uint8Array): string {
  return platform.fromUtf8(platform.toByteString(bytes));
}

const BASE64URL = /^[\w-]*={0,2}$/;

/** Refuses what is not base64url, where Node's decoder would skip the stray characters. */
export function fromBase64Url(text: string): Uint8Array | undefined {
  return BASE64URL.test(text) ? platform.fromBase64Url(text) : undefined;
}

export function toBase64Url(bytes: Uint8Array): string {
  return platform.toBase64Url(bytes);
}
