import type { Platform } from './seam';

/** Well under any engine's limit on the arguments of a call. */
const CHUNK = 4096;

const encoder = new TextEncoder();
const decoder = new TextDecoder('utf-8', { ignoreBOM: true });

// The decoder called latin1 is windows-1252, which would change the bytes from 0x80 to 0x9f.
function toByteString(bytes: Uint8Array, start = 0, end = bytes.length): string {
  let byteString = '';
  for (let at = start; at < end; at += CHUNK) {
    byteString += String.fromCharCode.apply(
      null,
      bytes.subarray(at, Math.min(end, at + CHUNK)) as unknown as number[],
    );
  }
  return byteString;
}

function writeByteString(
  byteString: string,
  into = new Uint8Array(byteString.length) as Uint8Array,
): Uint8Array {
  for (let at = 0; at < byteString.length; at++) into[at] = byteString.charCodeAt(at);
  return into;
}

function byteStringToBase64Url(byteString: string): string {
  return btoa(byteString).replaceAll('+', '-').replaceAll('/', '_').replaceAll('=', '');
}

function byteStringFromBase64Url(digits: string): string {
  const base64 = digits.replaceAll('-', '+').replaceAll('_', '/').replaceAll('=', '');
  return atob(base64.length % 4 === 1 ? base64.slice(0, -1) : base64);
}

/** What workerd and browsers have in common, from web standards alone. */
export const webPlatform: Omit<Platform, 'createStorage' | 'page'> = {
  allocate: (size) => new Uint8Array(size),
  toByteString,
  writeByteString,
  toUtf8: (text) => toByteString(encoder.encode(text)),
  fromUtf8: (byteString) => decoder.decode(writeByteString(byteString)),
  toBase64Url: (bytes, start, end) => byteStringToBase64Url(toByteString(bytes, start, end)),
  fromBase64Url: (digits) => writeByteString(byteStringFromBase64Url(digits)),
  byteStringToBase64Url,
  byteStringFromBase64Url,

  plainEmit: () => undefined,
  warn: (code, message) => console.warn('[%s] BaggageWarning: %s', code, message),
};
