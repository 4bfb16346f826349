import type { Metadata } from '@grpc/grpc-js';
import { trimSpace, writeHeader } from '../../api/src/internal';
import { asBuffer } from '../../api/src/node';
import type { Carried } from '../../transport/src/internal';

export const TEXT_KEY = 'baggage';
const BINARY_KEY = 'baggage-bin';
export const REPLY_KEY = 'baggage-reply-bin';
/** A gRPC server that is built on an HTTP adapter, as Connect-RPC's is, replies as HTTP does. */
export const TEXT_REPLY_KEY = 'baggage-reply';
export const REPLY_TO_KEY = 'baggage-reply-to';

/** Node takes no larger block of headers, and drops the stream or the connection without an answer. */
const MAX_BLOCK = 65_535;
/** What HTTP/2 counts for each header beside its name and value. */
const PER_ENTRY = 32;
/** For what grpc-js adds later, call credentials among it, and for the names of our own keys. */
const RESERVE = 4096;

/** grpc-js holds only bytes under a key that ends in `-bin`. */
export const bytesAt = (metadata: Metadata, key: string): Uint8Array[] => metadata.get(key) as Uint8Array[];

/** With commas between its values; `undefined` if it has none. */
export function textAt(metadata: Metadata | undefined, key: string): string | undefined {
  const values = metadata?.get(key);
  return values?.length ? values.join(',') : undefined;
}

/** An error's `metadata`, or that of a status which an interceptor made up, may be anything. */
export function metadataIn(status: { metadata?: Metadata | null | undefined }): Metadata | undefined {
  return typeof status.metadata?.clone === 'function' ? status.metadata : undefined;
}

export function readCarried(metadata: Metadata): Carried {
  return { text: textAt(metadata, TEXT_KEY) ?? '', bytes: bytesAt(metadata, BINARY_KEY) };
}

export function writeCarried(metadata: Metadata, { text, bytes }: Carried): void {
  // If the text is refused, what was there must not go out in its place.
  metadata.remove(TEXT_KEY);
  // A provider's text may have tabs, which grpc-js refuses, or space at either end, which HTTP/2 does.
  if (text !== '') writeHeader(metadata, TEXT_KEY, trimSpace(text).replaceAll('\t', ' '));
  metadata.remove(BINARY_KEY);
  for (const value of bytes) metadata.add(BINARY_KEY, asBuffer(value));
}

/** How many more characters may go in one block with `metadata`. Negative if it is too large already. */
export function roomBeside(metadata: Metadata | undefined): number {
  let room = MAX_BLOCK - RESERVE;
  for (const [key, values] of Object.entries(metadata?.toJSON() ?? {})) {
    for (const value of values) {
      const length = typeof value === 'string' ? value.length : Math.ceil(value.length / 3) * 4;
      room -= key.length + length + PER_ENTRY;
    }
  }
  return room;
}

/** The most bytes whose padded base64 has at most this many characters. */
export const bytesWithin = (characters: number): number => Math.floor(characters / 4) * 3;
