import { Buffer } from 'node:buffer';
import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { decodeTextFile } from './text-file';

/** The message gives the limit alone; the caller knows the file. */
export class TooLargeError extends Error {
  constructor(readonly maxBytes: number) {
    super(`it is larger than the limit of ${sizeText(maxBytes)}`);
  }
}

const FIRST_READ = 65_536;
const RETRY_MS = 5;

/** `readBytes`, then `decodeTextFile`. */
export function readTextFile(file: string | URL | number, maxBytes: number): string {
  return decodeTextFile(readBytes(file, maxBytes));
}

/**
 * All of a file, or of a descriptor, which stays open. Throws a `TooLargeError` past `maxBytes`: before reading a
 * regular file, and one byte past the limit of a pipe or a device, which may have no end.
 */
export function readBytes(file: string | URL | number, maxBytes: number): Uint8Array {
  if (typeof file === 'number') return readAll(file, maxBytes);
  const descriptor = openSync(file, 'r');
  try {
    return readAll(descriptor, maxBytes);
  } finally {
    closeSync(descriptor);
  }
}

function readAll(descriptor: number, maxBytes: number): Uint8Array {
  const stats = fstatSync(descriptor);
  const size = stats.isFile() ? stats.size : 0;
  if (size > maxBytes) throw new TooLargeError(maxBytes);
  // The size is only a hint: a file may grow, and those under /proc give none.
  let bytes = Buffer.alloc(Math.min(size || FIRST_READ, maxBytes) + 1);
  let length = 0;
  for (;;) {
    const count = readSome(descriptor, bytes.subarray(length));
    if (count === 0) return bytes.subarray(0, length);
    length += count;
    if (length > maxBytes) throw new TooLargeError(maxBytes);
    if (length === bytes.length) bytes = Buffer.concat([bytes], Math.min(length * 2, maxBytes + 1));
  }
}

function readSome(descriptor: number, into: Uint8Array): number {
  for (;;) {
    try {
      return readSync(descriptor, into);
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      // Windows ends a pipe with an error.
      if (code === 'EOF') return 0;
      // An inherited pipe or terminal may be non-blocking.
      if (code !== 'EAGAIN') throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, RETRY_MS);
    }
  }
}

function sizeText(bytes: number): string {
  if (bytes >= 2 ** 20 && bytes % 2 ** 20 === 0) return `${bytes / 2 ** 20} MiB`;
  return bytes >= 1024 && bytes % 1024 === 0 ? `${bytes / 1024} KiB` : `${bytes} bytes`;
}
