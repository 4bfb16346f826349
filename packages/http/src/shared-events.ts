import { state, type Slot } from '../../api/src/internal';

// A pool sends the calls that waited for it from an event of a connection. That runs in the scope of whichever call
// opened the connection or last used it, and the wrong context is worse than none.

type Emit = (this: unknown, ...args: unknown[]) => boolean;

let event: { readonly scope: Slot | undefined } | undefined;

/** An `emit` during which the scope is not certain: for each event, or `only` for one. */
export function sharingScope(emit: Emit, only?: string): Emit {
  return function (...args) {
    if (only !== undefined && args[0] !== only) return emit.apply(this, args);
    const outer = event;
    event = { scope: state.transit.current() };
    try {
      return emit.apply(this, args);
    } finally {
      event = outer;
    }
  };
}

/** A listener that has entered a scope of its own is certain again. */
export function isScopeCertain(): boolean {
  return event === undefined || event.scope !== state.transit.current();
}
