import { singleton, type Slot } from '../../api/src/internal';

/**
 * What the OpenTelemetry bridge last wrote to a carrier. An application may use that carrier again, and the header
 * is then another request's, not set by hand. Copies of the package share these, so a field keeps its meaning.
 */
export interface Injection {
  readonly carrier: object;
  /** The scope that was running. */
  readonly scope: Slot | undefined;
  /** Empty if there was nothing to write. */
  readonly text: string;
  /** The header that the application had put there. */
  readonly before: string;
  /** The members of `text` that an adapter would not send by itself. */
  readonly extra: readonly string[];
  /** Whether it was of the active context, as an instrumentation's is, and so meant for one call. */
  readonly ofActive: boolean;
  /** Whether the carrier, or a clone, had been given to `inject` before. */
  readonly reused: boolean;
}

const injections = singleton('injections', () => new WeakMap<object, Injection>());

export function noteInjection(injection: Injection): void {
  injections.set(injection.carrier, injection);
  const family = familyOf(injection.carrier);
  if (family !== undefined) injections.set(family, injection);
}

/** The last into this carrier or, for gRPC's `Metadata` that has had none, into what it is a clone of. */
export function injectionInto(carrier: object): Injection | undefined {
  return injections.get(carrier) ?? injections.get(familyOf(carrier) ?? carrier);
}

/** A `Metadata` and its clones have one object of options between them. */
function familyOf(carrier: { getOptions?: unknown }): object | undefined {
  const options = typeof carrier.getOptions === 'function' && (carrier.getOptions as () => unknown)();
  return typeof options === 'object' && options !== null ? options : undefined;
}
