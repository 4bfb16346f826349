import { platform } from '../../api/src/internal';

// A byte string has one character, from 0 to 255, for each byte. V8 compares, slices and hashes these
// far faster than small typed arrays, and `<` orders them as unsigned bytes.

const NOT_ASCII = /[^\x00-\x7f]/;

/** A slice keeps its whole source alive. Up to this size, that costs less than a copy. */
const PINNABLE_LENGTH = 512;

/** V8 copies a shorter slice by itself. */
const SLICED_LENGTH = 13;

export function toByteString(bytes: Uint8Array): string {
  return platform.toByteString(bytes);
}

/** The array has a buffer of its own, so the caller can transfer it. */
export function fromByteString(bytes: string): Uint8Array {
  const array = new Uint8Array(bytes.length);
  NOT_IN_BROWSER: if (bytes.length <= 128) {
    for (let at = 0; at < bytes.length; at++) array[at] = bytes.charCodeAt(at);
    return array;
  }
  platform.writeByteString(bytes, array);
  return array;
}

/** Half a surrogate pair becomes U+FFFD. */
export function toUtf8(text: string): string {
  return NOT_ASCII.test(text) ? platform.toUtf8(text) : text;
}

/** What is not UTF-8 becomes U+FFFD. */
export function fromUtf8(bytes: string): string {
  return NOT_ASCII.test(bytes) ? platform.fromUtf8(bytes) : bytes;
}

/** The UTF-8 of the text that `bytes` reads as. */
export function mendUtf8(bytes: string): string {
  return NOT_ASCII.test(bytes) ? toUtf8(fromUtf8(bytes)) : bytes;
}

/** In base64url, with no padding. */
export function toDigits(bytes: string): string {
  return platform.byteStringToBase64Url(bytes);
}

/** `digits` must be base64url. A last digit that makes no byte is dropped. */
export function fromDigits(digits: string): string {
  return platform.byteStringFromBase64Url(digits);
}

/** `part`, which was cut from `source`, in a form that does not keep a large source alive. */
export function detach(part: string, source: string): string {
  // Slicing a concatenation makes V8 copy it first.
  return source.length > PINNABLE_LENGTH && part.length >= SLICED_LENGTH ? ` ${part}`.slice(1) : part;
}

export function excerpt(source: string, start: number, end: number): string {
  return detach(source.slice(start, end), source);
}
