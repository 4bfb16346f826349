import { describe } from './diagnostics';
import { platform } from './platform';
import { state } from './state';
import type { Slot } from './slot';

type Callable = (this: unknown, ...args: unknown[]) => unknown;

interface Emitter {
  emit: Callable;
  listenerCount(event: unknown): number;
  [BOUND_SCOPE]?: Slot;
}

const BOUND_SCOPE = Symbol.for('baggage-plane.bound-scope');
const ITERATOR_METHODS = ['next', 'return', 'throw'] as const;

/** Ties a function, an emitter or an async iterator to a scope. */
export function bindTo<T>(slot: Slot, target: T): T {
  if (typeof target === 'function') return bindFunction(slot, target as Callable) as T;
  if (typeof target === 'object' && target !== null) {
    if ('emit' in target && typeof target.emit === 'function') return bindEmitter(slot, target);
    if ('next' in target && typeof target.next === 'function') return bindIterator(slot, target) as T;
    if (Symbol.asyncIterator in target) return bindIterable(slot, target as AsyncIterable<unknown>) as T;
  }
  throw new TypeError(`bind takes a function, an emitter or an async iterator, not ${describe(target)}`);
}

function bindFunction(slot: Slot, fn: Callable): Callable {
  const bound: Callable = function (...args) {
    return state.transit.run(slot, () => fn.apply(this, args));
  };
  // Express tells an error handler from other middleware by its length.
  return Object.defineProperty(bound, 'length', { value: fn.length });
}

/**
 * Binding an emitter again moves it to the new scope, so a pooled one does not gather wrappers. `observe`, at the
 * first binding, gets the arguments of each event before its listeners do.
 */
export function bindEmitter<T extends object>(slot: Slot, target: T, observe?: (args: unknown[]) => void): T {
  const emitter = target as Emitter;
  if (emitter[BOUND_SCOPE] === undefined) {
    const { emit } = emitter;
    const isPlain = emit === platform.plainEmit();
    emitter.emit = function (...args) {
      observe?.(args);
      // Most events of a stream have no listener, and so need no scope.
      if (isPlain && (this as Emitter).listenerCount(args[0]) === 0 && args[0] !== 'error') {
        return emit.apply(this, args);
      }
      return state.transit.run(emitter[BOUND_SCOPE] as Slot, () => emit.apply(this, args));
    };
  }
  emitter[BOUND_SCOPE] = slot;
  return target;
}

function bindIterator(slot: Slot, iterator: object): object {
  const methods = iterator as Partial<Record<(typeof ITERATOR_METHODS)[number], Callable>>;
  for (const name of ITERATOR_METHODS) {
    const method = methods[name];
    if (typeof method === 'function') methods[name] = bindFunction(slot, method);
  }
  return iterator;
}

function bindIterable(slot: Slot, iterable: AsyncIterable<unknown>): object {
  const iterate = bindFunction(slot, iterable[Symbol.asyncIterator] as Callable);
  iterable[Symbol.asyncIterator] = (...args: unknown[]) =>
    bindIterator(slot, iterate.apply(iterable, args) as object) as AsyncIterator<unknown>;
  return iterable;
}
