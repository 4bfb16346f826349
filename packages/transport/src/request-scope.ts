import { rootOf, type Carried, type Slot } from '../../api/src/internal';
import type { Filter } from './filter';

const SCOPE = Symbol.for('baggage-plane.request-scope');

// An HTTP request has one scope, or writes would miss its reply. Whichever of an adapter and the
// OpenTelemetry bridge sees the request first leaves its scope on it, and the other takes that one over.

export function scopeOfRequest(request: object): Slot | undefined {
  return (request as { [SCOPE]?: Slot })[SCOPE];
}

export function setScopeOfRequest(request: object, scope: Slot): void {
  (request as { [SCOPE]?: Slot })[SCOPE] = scope;
}

const HANDED_OVER = Symbol.for('baggage-plane.handed-over');

/** Says that a protocol on top of this HTTP/2 stream replies and counts the call, so HTTP does neither. */
export function handOver(stream: object): void {
  (stream as { [HANDED_OVER]?: true })[HANDED_OVER] = true;
}

export function isHandedOver(stream: object): boolean {
  return HANDED_OVER in stream;
}

/**
 * One request and its response. All adapters that see the request share it, also those of other copies of
 * the package, so a field keeps its name and meaning.
 */
export interface Exchange {
  readonly scope: Slot;
  /** As it came, for a later adapter whose own `accept` may allow more. */
  readonly arrived: Carried;
  /** An adapter's override of `baggage.reply`. */
  reply: boolean | undefined;
  /** An adapter's override of `baggage.serverTiming`. */
  serverTiming: readonly string[] | undefined;
  /** Applies a later adapter's filter to the scope and the request. Returns the header that may stay. */
  accept(filter: Filter): string;
  /** Call it after changing an override. */
  overridden?(): void;
}

/** For an adapter that never sees Node's request: the exchange that will answer this scope, or a fork's. */
export function exchangeOf(scope: Slot): Exchange | undefined {
  return rootOf(scope).exchange as Exchange | undefined;
}

/** Clear it when the response is over, since a scope can long outlive its request. */
export function setExchange(scope: Slot, exchange: Exchange | undefined): void {
  scope.exchange = exchange;
}
