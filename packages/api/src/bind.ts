import { describe } from './diagnostics';
import { platform } from './platform';
import { captureScope } from './scope';
import { state } from './state';
import type { Slot } from './slot';
import { mayBypassEmit, wrapListeners } from './wrap-listeners';
import { has, wrapMethods, type Callable, type Wrap } from './wrap-methods';

interface Bound {
  [BOUND_SCOPE]?: Slot;
  /** Whether more than its `emit` follows that scope. */
  readonly [FULLY_BOUND]?: true;
}

interface Emitter extends Bound {
  emit: Callable;
  listenerCount(event: unknown): number;
}

const BOUND_SCOPE = Symbol.for('baggage-plane.bound-scope');
const FULLY_BOUND = Symbol.for('baggage-plane.fully-bound');

/** Every event of Node's `EventTarget` passes through this. Other runtimes have no such place. */
const NODE_DISPATCH = Symbol.for('nodejs.internal.kHybridDispatch');

/** In socket.io `emit` sends. What arrives goes through these, to listeners, middleware and acknowledgements. */
const DELIVERY_METHODS = ['onevent', 'onack', 'emitEvent', 'emitReserved', NODE_DISPATCH];
const ITERATOR_METHODS = ['next', 'return', 'throw'];

/** Ties a function, an emitter, a stream or an async iterator to a scope. */
export function bindTo<T>(slot: Slot, target: T): T {
  if (typeof target === 'function') return bindFunction(slot, target as Callable) as T;
  if (typeof target === 'object' && target !== null) {
    if (has(target, 'emit') || has(target, NODE_DISPATCH)) return bindSource(slot, target) as T;
    if (has(target, 'next')) return bindMethods(slot, target, ITERATOR_METHODS);
    if (Symbol.asyncIterator in target) return bindIterable(() => slot, target) as T;
    if (has(target, 'addEventListener')) {
      throw new TypeError(
        "bind cannot reach the listeners of this runtime's EventTarget: bind each listener",
      );
    }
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

/** For an emitter that we know nothing of, `emit` may not be the only way to its code and its listeners. */
function bindSource(slot: Slot, source: Bound): object {
  if (source[FULLY_BOUND] !== true) {
    const inScope = (fn: Callable): Callable =>
      function (...args) {
        return state.transit.run(source[BOUND_SCOPE] as Slot, () => fn.apply(this, args));
      };
    if (mayBypassEmit(source)) wrapListeners(source, inScope);
    wrapMethods(source, DELIVERY_METHODS, inScope);
    if ('_readableState' in source || '_writableState' in source) bindStream(source, inScope);
    else if (Symbol.asyncIterator in source) bindIterable(() => source[BOUND_SCOPE] as Slot, source);
    Object.defineProperty(source, FULLY_BOUND, { value: true });
  }
  if (has(source, 'emit')) return bindEmitter(slot, source);
  source[BOUND_SCOPE] = slot;
  return source;
}

/** A stream runs its own code, such as the generator of `Readable.from`, when someone reads or writes. */
function bindStream(stream: object, inScope: Wrap): void {
  // A transform would finish twice if its `_final` were not Node's own.
  const writers = has(stream, '_transform') ? ['_transform', '_flush'] : ['_write', '_writev', '_final'];
  wrapMethods(stream, ['_read', '_destroy', ...writers], (method) => {
    const bound = inScope(method);
    return function (...args) {
      // The last argument leads on to the callback of whoever wrote, which is not the stream's code.
      const done = args.at(-1);
      if (typeof done === 'function') args[args.length - 1] = bindFunction(captureScope(), done as Callable);
      return bound.apply(this, args);
    };
  });
}

function bindMethods<T extends object>(slot: Slot, target: T, names: readonly PropertyKey[]): T {
  wrapMethods(target, names, (method) => bindFunction(slot, method));
  return target;
}

/** Binds each iterator that it gives. A web stream pulls from its source for a reader or a pipe too. */
function bindIterable(scope: () => Slot, iterable: object): object {
  const giving =
    (names: readonly string[]): Wrap =>
    (method) =>
      function (...args) {
        const slot = scope();
        return bindMethods(slot, bindFunction(slot, method).apply(this, args) as object, names);
      };
  wrapMethods(iterable, [Symbol.asyncIterator], giving(ITERATOR_METHODS));
  if (!has(iterable, 'getReader')) return iterable;
  wrapMethods(iterable, ['values'], giving(ITERATOR_METHODS));
  wrapMethods(iterable, ['getReader'], giving(['read', 'cancel']));
  return bindMethods(scope(), iterable, ['pipeTo', 'pipeThrough', 'cancel']);
}
