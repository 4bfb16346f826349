import type { Metadata } from '@grpc/grpc-js';
import { Baggage } from '../../api/src';
import { writeHeader, type Slot } from '../../api/src/internal';
import { injectionInto, metadataFor, type Call, type Carried } from '../../transport/src/internal';
import { bytesWithin, readCarried, REPLY_TO_KEY, roomBeside, TEXT_KEY, writeCarried } from './metadata';

export type Format = 'text' | 'binary';

/** A copy of the caller's metadata, with the call's context. */
export function withBaggage(given: Metadata, call: Call, host: string, format: Format): Metadata {
  const metadata = given.clone();
  const present = withoutInjected(given, call.scope);
  // No cache holds gRPC's responses, so a call needs no id. One that was passed on names another call.
  metadata.remove(REPLY_TO_KEY);
  writeCarried(metadata, metadataFor(call, host, present, format));
  if (roomBeside(metadata) >= 0) return metadata;

  writeCarried(metadata, metadataFor({ ...call, context: Baggage.newInstance() }, host, present, format));
  const room = Math.max(0, roomBeside(metadata));
  const context =
    format === 'text'
      ? Baggage.fromText(Baggage.toText(call.context, room))
      : Baggage.deserialize(Baggage.serialize(call.context, bytesWithin(room)));
  writeCarried(metadata, metadataFor({ ...call, context }, host, present, format));
  return metadata;
}

/**
 * What the caller itself put under our keys. OpenTelemetry's instrumentation has the bridge write into the caller's
 * own `Metadata`, over any header that is there, so that is put back as it was.
 */
function withoutInjected(given: Metadata, scope: Slot): Carried {
  const carried = readCarried(given);
  const injection = injectionInto(given);
  const values = given.get(TEXT_KEY);
  if (injection === undefined || !values.includes(injection.text)) return carried;
  const { carrier, text, before, extra, ofActive, reused } = injection;
  const own = injection.scope === undefined ? scope.phase === 'loose' : injection.scope === scope;
  // Metadata that was filled in once, to be sent from another scope, is as good as set by hand.
  if (!own && !reused) return carried;
  const inPlace = (all: unknown[], ...members: readonly string[]): string =>
    all
      .flatMap((value) => (value === text ? members : value))
      .filter((value) => value !== '')
      .join(',');
  const held = (carrier as Metadata).get(TEXT_KEY);
  if (ofActive && held.includes(text)) writeHeader(carrier, TEXT_KEY, inPlace(held, before));
  return { text: inPlace(values, before, ...(own ? extra : [])), bytes: carried.bytes };
}
