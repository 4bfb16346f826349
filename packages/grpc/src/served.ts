import type { Metadata } from '@grpc/grpc-js';
import { homeOf, rootOf, state, type Slot } from '../../api/src/internal';
import {
  admit,
  beginRequest,
  configuredFilter,
  handOver,
  noteCarrier,
  readmit,
  type Carried,
  type Filter,
} from '../../transport/src/internal';
import { readCarried, REPLY_TO_KEY, textAt, writeCarried } from './metadata';

/**
 * One for each call, however many of our interceptors it passes. Copies of the package share it, so a field keeps
 * its name and meaning.
 */
export interface Served {
  readonly scope: Slot;
  readonly arrived: Carried;
  reply: boolean | undefined;
  serverTiming?: readonly string[] | undefined;
  /** The last fork of `scope` that wrote or ended. grpc-js sends the status later, from a write's callback. */
  sender: Slot;
}

const SERVED = Symbol.for('baggage-plane.grpc-call');
const HTTP_EXCHANGE = Symbol.for('baggage-plane.http-exchange');

interface Holder {
  readonly [SERVED]?: Served;
}

interface StreamCall {
  readonly stream?: { readonly [HTTP_EXCHANGE]?: { scope: Slot; arrived: Carried } };
}

/** It is on the innermost call, since an interceptor may clone the metadata, and on that, for earlier releases. */
export function servedOn(holder: object): Served | undefined {
  return (holder as Holder)[SERVED];
}

/** Opens the scope of `base`, the innermost call, and removes what is refused from its metadata. */
export function serve(base: object, metadata: Metadata, filter: Filter | undefined): Served {
  const shown = readCarried(metadata);
  const { stream } = base as StreamCall;
  const exchange = stream?.[HTTP_EXCHANGE];
  // `instrumentHttp` has applied `baggage.accept` to the HTTP/2 stream, but an `accept` option may allow more.
  const arrived =
    exchange !== undefined && exchange.scope.received?.text === shown.text
      ? { text: exchange.arrived.text, bytes: shown.bytes }
      : shown;
  const given = filter === undefined ? shown : arrived;
  // Interceptors before ours have run in the stream's scope, so the call goes on in it.
  const { scope, accepted } =
    exchange === undefined
      ? admit(given, filter)
      : { scope: exchange.scope, accepted: readmit(exchange.scope, given, filter ?? configuredFilter()) };
  if (accepted !== shown) writeCarried(metadata, accepted);
  if (stream !== undefined) handOver(stream);
  noteCarrier(metadata, scope);
  beginRequest(scope, textAt(metadata, REPLY_TO_KEY));
  const served = { scope, arrived, reply: undefined, sender: scope };
  for (const holder of [base, metadata]) Object.defineProperty(holder, SERVED, { value: served });
  return served;
}

export function noteSender(served: Served): void {
  const current = state.transit.current();
  if (current === undefined || rootOf(current) !== served.scope) return;
  if (homeOf(current) !== served.scope) served.sender = current;
}
