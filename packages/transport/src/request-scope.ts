import type { Slot } from '../../api/src/internal';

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
