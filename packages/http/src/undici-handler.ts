import { guarded, state } from '../../api/src/internal';
import { textOf, variesByBaggage, type HeaderBlock } from './header-block';
import type { Flight } from './undici-flight';

type Callback = (this: Relay, ...args: unknown[]) => unknown;
type Handler = Record<string, unknown>;
type Observer = (flight: Flight, args: unknown[]) => void;

const head = (flight: Flight, status: unknown, headers: unknown): void => {
  if ((status as number) >= 200) flight.head(status as number, headers as HeaderBlock);
};

/** The callbacks that end a stage of a call: in the handlers of undici 5 and 6, and then in those of 7 and 8. */
const OBSERVERS = new Map<string, Observer>([
  ['onHeaders', (flight, args) => head(flight, args[0], args[1])],
  ['onUpgrade', (flight, args) => flight.upgrade(args[0] as number, args[1] as HeaderBlock)],
  ['onComplete', (flight, args) => flight.end(args[0] as HeaderBlock)],
  ['onError', (flight) => flight.close()],
  ['onResponseStart', (flight, args) => head(flight, args[1], args[2])],
  ['onRequestUpgrade', (flight, args) => flight.upgrade(args[1] as number, args[2] as HeaderBlock)],
  ['onResponseEnd', (flight, args) => flight.end(args[1] as HeaderBlock)],
  ['onResponseError', (flight) => flight.close()],
]);

const callbacks = new Map<string, Callback>();
const inherited = new WeakMap<object, readonly string[]>();

/**
 * Stands for a call's handler, which undici calls from a connection that may be another request's. It has just the
 * callbacks that the handler has, since undici tells the two kinds of handler by them, and refuses one that lacks any.
 */
export class Relay {
  [name: `on${string}`]: Callback;

  constructor(
    readonly handler: Handler,
    readonly flight: Flight,
  ) {
    for (const name of inheritedCallbacks(handler)) this.relay(name);
    for (const name in handler) if (name.startsWith('on')) this.relay(name);
  }

  /** The mocks of undici 5 set this on a handler, in place of calling `onConnect`. */
  set abort(abort: unknown) {
    this.handler.abort = abort;
  }

  get abort(): unknown {
    return this.handler.abort;
  }

  /** For a cache that never saw the `baggage` header, and so cannot keep the responses that vary by it apart. */
  refuseVaryingResponses(): void {
    const { onResponseStart } = this;
    if (onResponseStart === undefined) return;
    this.onResponseStart = function (...args) {
      const headers = args[2] as Handler | undefined;
      if (variesByBaggage(headers)) args[2] = { ...headers, vary: `${textOf(headers?.vary)}, *` };
      return onResponseStart.apply(this, args);
    };
  }

  private relay(name: string): void {
    if (typeof this.handler[name] === 'function') this[name as `on${string}`] = callbackFor(name);
  }
}

function inheritedCallbacks(handler: object): readonly string[] {
  const prototype = Object.getPrototypeOf(handler) as object | null;
  if (prototype === null) return [];
  let names = inherited.get(prototype);
  if (names === undefined) {
    const own = Object.getOwnPropertyNames(prototype).filter((name) => name.startsWith('on'));
    inherited.set(prototype, (names = [...own, ...inheritedCallbacks(prototype)]));
  }
  return names;
}

function callbackFor(name: string): Callback {
  let callback = callbacks.get(name);
  if (callback !== undefined) return callback;
  const observe = OBSERVERS.get(name);
  callback = function (...args) {
    const { handler, flight } = this;
    if (observe !== undefined) guarded('read the response of an undici call', () => observe(flight, args));
    return state.transit.run(flight.call.scope, (): unknown =>
      Reflect.apply(handler[name] as Callback, handler, args),
    );
  };
  callbacks.set(name, callback);
  return callback;
}
