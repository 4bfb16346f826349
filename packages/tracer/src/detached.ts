import { newSlot, rootOf, singleton, state, type Slot } from '../../api/src/internal';

/** Copies of the package share this, since one's reporter may call what another has instrumented. */
const scopes = singleton('reporter-scopes', () => new WeakSet<Slot>());

let depth = 0;

/**
 * Runs a reporter. In the request's scope, an exporter's calls would carry its baggage, and a batch timer would
 * keep it alive.
 */
export function detached<T>(fn: () => T): T {
  const scope = newSlot(state.provider.newInstance());
  scopes.add(scope);
  depth++;
  try {
    return state.transit.run(scope, fn);
  } finally {
    depth--;
  }
}

/** Whether a reporter started this work. A span around it would be reported in turn, without end. */
export function isDetached(scope: Slot | undefined): boolean {
  return depth > 0 || (scope !== undefined && scopes.has(rootOf(scope)));
}
