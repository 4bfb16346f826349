import { debugLog } from './debug-log';
import { asBuffer, Buffer, subscribe } from './node';
import type { Platform, Storage } from './seam';

// Each module loads at its first use, so that a library which only imports the api pays for none.

let emitter: typeof import('node:events') | undefined;

function openLog(): Platform['log'] {
  if (process.env.NODE_DEBUG === undefined) return undefined;
  const debug = (require('node:util') as typeof import('node:util')).debuglog('baggage');
  return debug.enabled ? debugLog((line) => debug('%s', line)) : undefined;
}

const SMALL = 64;
let scratch: Buffer | undefined;

/** V8 keeps a small array in its own heap, and moving it out for a view costs more than a copy. */
function toBase64Url(bytes: Uint8Array, start?: number, end = bytes.length): string {
  if (bytes.length === 0 || bytes.length > SMALL) return asBuffer(bytes).toString('base64url', start, end);
  (scratch ??= Buffer.alloc(SMALL)).set(bytes);
  return scratch.toString('base64url', start, end);
}

/** Node, Bun and Deno. */
export const platform: Platform = {
  allocate: (size) => Buffer.alloc(size),
  toByteString: (bytes, start, end) => asBuffer(bytes).toString('latin1', start, end),
  writeByteString: (byteString, into) => void asBuffer(into).write(byteString, 'latin1'),
  toUtf8: (text) => Buffer.from(text).toString('latin1'),
  fromUtf8: (byteString) => Buffer.from(byteString, 'latin1').toString(),
  toBase64Url,
  fromBase64Url: (digits) => Buffer.from(digits, 'base64url'),
  byteStringToBase64Url: (byteString) => Buffer.from(byteString, 'latin1').toString('base64url'),
  byteStringFromBase64Url: (digits) => Buffer.from(digits, 'base64url').toString('latin1'),

  createStorage<T>(): Storage<T> {
    return new (require('node:async_hooks') as typeof import('node:async_hooks')).AsyncLocalStorage<T>();
  },
  onRequest: (listener) => subscribe('http.server.request.start', listener).stop,
  page: undefined,
  plainEmit(): unknown {
    emitter ??= require('node:events') as typeof import('node:events');
    return (emitter.prototype as { emit: unknown }).emit;
  },
  warn: (code, message) => process.emitWarning(message, { type: 'BaggageWarning', code }),
  log: openLog(),
};
