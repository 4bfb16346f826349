import type { Slot } from './slot';

declare const opaque: unique symbol;

/** The slot that holds a running request's context. A transit layer keeps it and never looks inside. */
export interface Scope {
  readonly [opaque]: true;
}

/** Keeps a scope attached to async work. */
export interface TransitLayer<S = Scope> {
  current(): S | undefined;
  /** Calls `fn` once, at once. `scope` is current in it and in all that it starts. */
  run<T>(scope: S, fn: () => T): T;
  /** Makes `scope` current for the code that follows. Without it, a write outside any scope is dropped. */
  enter?(scope: S): void;
}

/** A transit layer as the facades call it: it throws only what `fn` throws. */
export interface CompleteTransit extends TransitLayer<Slot> {
  readonly kind: 'async-local' | 'noop' | 'custom';
  /** Called when the layer is put to use. Returns what undoes it. */
  install?(): () => void;
}
