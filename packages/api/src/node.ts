// The entry for packages that run only on Node, Bun and Deno.

export { subscribe, type Subscription } from './channels';

/** Read once, since the global is a getter. Not every Deno has it. */
export const Buffer = globalThis.Buffer ?? (require('node:buffer') as typeof import('node:buffer')).Buffer;

/** A `Buffer` over the same memory. */
export function asBuffer(bytes: Uint8Array): Buffer {
  if (bytes instanceof Buffer) return bytes;
  // A transferred array has no length, and no view can be made of it.
  return bytes.length === 0 ? Buffer.alloc(0) : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}
