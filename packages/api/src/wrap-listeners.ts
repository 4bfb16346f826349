import { platform } from './platform';
import { has, wrapMethods, type Callable, type Wrap } from './wrap-methods';

/** Node finds and lists a wrapper by its `listener`, as it does those of `once`. */
type Listener = Callable & { listener?: Callable };

interface NodeEmitter {
  emit: Callable;
  _events?: Record<PropertyKey, Listener | Listener[] | undefined>;
  rawListeners(event: unknown): Listener[];
}

/** Whether it is a Node emitter whose class has an `emit` of its own, and so may deliver by `super.emit`. */
export function mayBypassEmit(emitter: object): boolean {
  const inherited = (Object.getPrototypeOf(emitter) as Partial<NodeEmitter> | null)?.emit;
  return has(emitter, 'rawListeners') && inherited !== undefined && inherited !== platform.plainEmit();
}

/** Wraps the listeners that a Node emitter has, and those that it is given later. Each can still be removed. */
export function wrapListeners(target: object, wrap: Wrap): void {
  const emitter = target as NodeEmitter;
  const wrappers = new WeakMap<object, Listener>();

  function wrapped(listener: Listener): Listener {
    if (typeof listener !== 'function') return listener;
    let wrapper = wrappers.get(listener);
    if (wrapper === undefined) {
      wrapper = Object.assign(wrap(listener), { listener: listener.listener ?? listener });
      wrappers.set(listener, wrapper).set(wrapper, wrapper);
    }
    return wrapper;
  }

  // Removing and adding them again would have effects: a stream starts to flow, a client subscribes anew.
  const table = emitter._events ?? {};
  for (const event of Reflect.ownKeys(table)) {
    const held = table[event];
    if (Array.isArray(held)) held.forEach((listener, at) => (held[at] = wrapped(listener)));
    else if (held !== undefined) table[event] = wrapped(held);
  }

  wrapMethods(
    emitter,
    ['on', 'addListener', 'prependListener'],
    (add) =>
      function (...args) {
        return add.apply(
          this,
          args.map((arg, at) => (at === 1 ? wrapped(arg as Listener) : arg)),
        );
      },
  );
  // `once` removes its own wrapper, which Node cannot find under ours.
  wrapMethods(
    emitter,
    ['off', 'removeListener'],
    (remove) =>
      function (...args) {
        const wrapper = wrappers.get(args[1] as Listener);
        if (wrapper !== undefined && emitter.rawListeners(args[0]).includes(wrapper)) args[1] = wrapper;
        return remove.apply(this, args);
      },
  );
}
