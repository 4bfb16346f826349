import { singleton } from '../../api/src/internal';
import type { Subscription } from '../../api/src/node';
import { isList } from './header-block';
import { patch } from './patch';
import { sharingScope } from './shared-events';
import { discoverDispatchers, dispatcherChain } from './undici-discovery';
import { pass, type Dispatch, type Layer } from './undici-dispatch';
import { followRequests } from './undici-requests';
import { sharesResponses } from './undici-sharing';

interface Dispatcher {
  dispatch: Dispatch;
  compose: (this: Dispatcher, ...interceptors: unknown[]) => Dispatcher;
  emit: (...args: unknown[]) => boolean;
  /** Of a mock's pool or client. */
  intercept: (this: Dispatcher, ...args: unknown[]) => unknown;
}

/** All copies of the package in a process use the first one's, so a method keeps its name and meaning. */
interface Undici {
  /** Carries baggage on every call, until the function that it returns is called. */
  coverAll(): () => void;
  /** From now on, follows the calls that pass an interceptor that it has made. */
  interceptor(): (dispatch: Dispatch) => Dispatch;
  /** A dispatcher whose calls are seen before any of its interceptors: this one, or a stand-in. */
  covered(dispatcher: object): object;
}

export function undici(): Undici {
  return singleton('undici', () => ({ coverAll, interceptor, covered }));
}

let coveringAll = false;
/** What needs the patches: instrumentation, interceptors, and calls that are under way. */
let users = 0;
let undo: (() => void)[] = [];
let subscriptions: Subscription[] = [];
let seen = new WeakSet<object>();
/** The `dispatch` functions that show us a call first. */
const covering = new WeakSet<Dispatch>();

const starts = (): boolean => coveringAll;
const ON_DISPATCHER: Layer = { composed: false, asked: false, starts, retain };
const LOWEST: Layer = { ...ON_DISPATCHER, lowest: true };
const ABOVE_INTERCEPTORS: Layer = { composed: true, asked: false, starts, retain };
const ABOVE_SHARING: Layer = { ...ABOVE_INTERCEPTORS, sharing: true };
const INTERCEPTOR: Layer = { composed: true, asked: true, starts, retain };
const INTERCEPTOR_ABOVE_SHARING: Layer = { ...INTERCEPTOR, sharing: true };

function coverAll(): () => void {
  coveringAll = true;
  retain();
  return () => {
    coveringAll = false;
    letGo();
  };
}

function interceptor(): (dispatch: Dispatch) => Dispatch {
  retain();
  return intercept;
}

function intercept(dispatch: Dispatch): Dispatch {
  return (options, handler) => pass(INTERCEPTOR, undefined, dispatch, options, handler);
}

/** Composed together with a cache or a deduplicator, our interceptor acts above them, wherever it is listed. */
function layerAbove(interceptors: readonly unknown[]): Layer {
  if (!interceptors.some(sharesResponses)) return ABOVE_INTERCEPTORS;
  return interceptors.includes(intercept) ? INTERCEPTOR_ABOVE_SHARING : ABOVE_SHARING;
}

function covered(given: object): object {
  const dispatcher = given as Dispatcher;
  if (covering.has(dispatcher.dispatch)) return dispatcher;
  look(Object.getPrototypeOf(dispatcher) as object);
  const { dispatch } = dispatcher;
  if (covering.has(dispatch) || typeof dispatch !== 'function') return dispatcher;
  const first: Dispatch = (options, handler) =>
    pass(ABOVE_INTERCEPTORS, dispatcher, dispatch, options, handler);
  return new Proxy(
    {},
    { get: (_, key): unknown => (key === 'dispatch' ? first : Reflect.get(dispatcher, key)) },
  );
}

function retain(): () => void {
  if (users++ === 0) {
    subscriptions = followRequests(starts);
    undo.push(...subscriptions.map(({ stop }) => stop), discoverDispatchers(look));
  }
  return letGo;
}

function letGo(): void {
  if (--users > 0) return;
  for (const restore of undo.reverse()) restore();
  undo = [];
  subscriptions = [];
  seen = new WeakSet();
}

function look(prototype: object): void {
  if (seen.has(prototype)) return;
  const chain = dispatcherChain(prototype) as Dispatcher[];
  for (const link of chain) {
    if (seen.has(link)) break;
    seen.add(link);
    if (link === chain.at(-1)) coverBase(link);
    else if (Object.hasOwn(link, 'dispatch'))
      undo.push(coverDispatch(link, link === chain.at(-2) ? LOWEST : ON_DISPATCHER));
    if (Object.hasOwn(link, 'intercept')) coverMocks(link);
  }
  seen.add(prototype);
}

function coverDispatch(holder: Dispatcher, layer: Layer): () => void {
  const restore = patch(
    holder,
    'dispatch',
    (dispatch) =>
      function (options, handler) {
        return pass(layer, this as object | undefined, dispatch, options, handler);
      },
  );
  covering.add(holder.dispatch);
  return restore;
}

function coverBase(base: Dispatcher): void {
  for (const { renew } of subscriptions) renew();
  undo.push(patch(base, 'emit', (emit) => sharingScope(emit, 'drain')));
  // undici 5 has none.
  if (!Object.hasOwn(base, 'compose')) return;
  const withOursOnTop = (compose: Dispatcher['compose']): Dispatcher['compose'] =>
    function (...args) {
      const interceptors = isList(args[0]) ? args[0] : args;
      if (interceptors.every((other) => typeof other !== 'function')) return compose.apply(this, args);
      const layer = layerAbove(interceptors);
      const ours =
        (dispatch: Dispatch): Dispatch =>
        (options, handler) =>
          pass(layer, this, dispatch, options, handler);
      const composed = compose.call(this, [...interceptors, ours]);
      covering.add(composed.dispatch);
      return composed;
    };
  undo.push(patch(base, 'compose', withOursOnTop));
}

/** A mock's pool gets a `dispatch` of its own in its constructor, which has returned by the time it is told what to mock. */
function coverMocks(prototype: Dispatcher): void {
  const coveringFirst = (original: Dispatcher['intercept']): Dispatcher['intercept'] =>
    function (...args) {
      if (Object.hasOwn(this, 'dispatch') && !covering.has(this.dispatch)) coverDispatch(this, ON_DISPATCHER);
      return original.apply(this, args);
    };
  undo.push(patch(prototype, 'intercept', coveringFirst));
}
