import { singleton, state, type Slot } from '../../api/src/internal';

// A propagator's `extract` is given only a request's headers. These lead the OpenTelemetry bridge from there to the
// scope that the request has already: in a second one, the handler's writes would miss the reply.

/** An earlier release's bridge deletes the entry that it takes. */
const scopes = singleton('otel-request-scopes', () => new WeakMap<object, Slot>());
const carriers = singleton('request-carriers', () => new WeakMap<Slot, object>());

/** `carrier` is the headers of the request of `scope`: a plain object, a `Headers` or gRPC's `Metadata`. */
export function noteCarrier(carrier: object, scope: Slot): void {
  if (state.transit.kind !== 'custom') return;
  scopes.set(carrier, scope);
  carriers.set(scope, carrier);
}

export function scopeOfCarrier(carrier: object): Slot | undefined {
  return scopes.get(carrier);
}

/** The last that was noted. */
export function carrierOf(scope: Slot): object | undefined {
  return carriers.get(scope);
}
