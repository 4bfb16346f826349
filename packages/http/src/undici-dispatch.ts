import { guarded, state } from '../../api/src/internal';
import { dispatched, isTrusted } from '../../transport/src/internal';
import { hostBehind, hostOfRequest, hostOfUrl, isIdle } from './call';
import { enclosingFetch, isEnclosed, takeOver } from './enclosing-fetch';
import { BAGGAGE, isList, REPLY_TO, valueIn, withValue, type HeaderBlock } from './header-block';
import { hasCopiedId } from './hop';
import { observers } from './observers';
import { privatePart } from './patch';
import { proxyOfDispatcher } from './proxies';
import { rewrite, type Addressed, type Written } from './rewrite';
import { isScopeCertain } from './shared-events';
import { Flight } from './undici-flight';
import { Relay } from './undici-handler';
import { hidesInterceptors, keepTenantsApart } from './undici-sharing';

// With undici, the scope is known only at the top, where a call is first dispatched, and the host only at the
// bottom, where a request is built for a connection. Between them lie caches, queues, redirects, retries and pools
// with an origin of their own. So the call gets its real header at the top, for all those to see, and a mark among
// its options. Each layer that passes it on checks the host again.

const MARK = Symbol('baggage-plane.undici-call');
/** Release 0.1 sends a call down with this header, and would handle it a second time at the bottom. */
const TICKET = 'baggage-call';

export interface Options {
  origin?: string | URL;
  method?: string;
  path?: string;
  headers?: unknown;
  [MARK]?: Mark;
}

export type Dispatch = (this: unknown, options: Options, handler: object) => boolean;

interface Mark {
  readonly flight: Flight;
  readonly written: Written | undefined;
  /** One that can read the call. */
  readonly proxy: string | undefined;
}

/** A place where calls are seen. */
export interface Layer {
  /** Whether it stands among interceptors, and not on a dispatcher of its own. */
  readonly composed: boolean;
  /** Whether a cache or a deduplicator is among those beneath it. */
  readonly sharing?: true;
  /** Whether it is the `dispatch` that undici's own classes inherit. On a `Client`, that builds the request at once. */
  readonly lowest?: true;
  /** Whether it starts a call that no layer above has. */
  starts(): boolean;
  /** Keeps the layers beneath in place until the function that it returns is called. */
  retain(): () => void;
  /** Whether the user put it there, and so vouches for the scope. */
  readonly asked: boolean;
}

/** A call as one layer passes it on. */
export class Step implements Addressed {
  readonly path: string;
  readonly method: string;
  /** The host of the layer's own connections, if it is a pool or a client. */
  readonly peer: string | undefined;
  readonly proxy: string | undefined;
  readonly host: string;
  /** Whether it is known yet where the call goes. */
  readonly aimed: boolean;
  headers: HeaderBlock;
  mark!: Mark;
  /** In place of the handler, at the layer that starts the call. */
  relay: Relay | undefined = undefined;

  constructor(
    dispatcher: object | undefined,
    public options: Options,
  ) {
    this.path = String(options.path);
    this.method = String(options.method);
    this.headers = options.headers as HeaderBlock;
    const own = (dispatcher && (urlOf(dispatcher) as URL | undefined))?.origin;
    const origin = own ?? String(options.origin ?? '');
    this.peer = own && hostOfUrl(own);
    this.aimed = origin !== '';
    // A tunnel to an https origin shows its proxy nothing.
    const readable = dispatcher !== undefined && origin.startsWith('http:');
    this.proxy = (readable ? proxyOfDispatcher(dispatcher) : undefined) ?? options[MARK]?.proxy;
    this.host = this.hostAt(hostOfUrl(origin), this.path);
  }

  hostAt(peer: string, path: string): string {
    return hostBehind(this.proxy, hostOfRequest(peer, this.method, path));
  }

  header(name: string): string | undefined {
    return valueIn(this.headers, name);
  }
}

const urlOf = privatePart('url');
/** Only a `Client` has one. */
const pendingIndexOf = privatePart('pending index');

let current: Step | undefined;

/** For the request that undici is building: the call that is being dispatched, if it has no request yet. */
export function takeStep(): Step | undefined {
  const step = current;
  current = undefined;
  return step;
}

/** Passes a call from `layer` to `next`. `dispatcher` is the one that it is dispatched on, if that is known. */
export function pass(
  layer: Layer,
  dispatcher: object | undefined,
  next: Dispatch,
  options: Options,
  handler: object,
): boolean {
  const step = guarded('add baggage to an undici call', () =>
    stepOf(layer, dispatcher, next, options, handler),
  );
  const outer = current;
  current = step;
  try {
    const hasRoom = next.call(dispatcher, step?.options ?? options, step?.relay ?? handler);
    if (layer.lowest && current && dispatcher && pendingIndexOf(dispatcher) !== undefined) {
      current.mark.flight.goUnseen();
    }
    return hasRoom;
  } catch (error) {
    step?.relay?.flight.close();
    throw error;
  } finally {
    current = outer;
  }
}

function stepOf(
  layer: Layer,
  dispatcher: object | undefined,
  next: Dispatch,
  options: Options,
  handler: object,
): Step | undefined {
  // undici refuses these in its own words.
  if (!isObject(options) || !isObject(handler)) return undefined;
  const { headers } = options;
  if (headers !== undefined && typeof headers !== 'object') return undefined;
  const above = options[MARK];
  if (above === undefined && !mayStart(layer, options, handler)) return undefined;

  const step = new Step(dispatcher, options);
  if (isObject(headers) && !isList(headers) && Symbol.iterator in headers) {
    step.headers = fromPairs(headers as Iterable<unknown>);
  }
  if (state.singletons.has('undici-tickets') && step.header(TICKET) !== undefined) {
    step.headers = withValue(step.headers, TICKET, '');
  }
  if (above !== undefined) return sendOn(step, layer, above.flight, above.written);

  let letGo = (): void => {};
  const flight = new Flight(options.origin, step.path, () => letGo());
  const relay = (step.relay = new Relay(handler as Record<string, unknown>, flight));
  if (hasCopiedId(flight.call, step)) step.headers = withValue(step.headers, REPLY_TO, '');
  // An interceptor may make a call of its own from the headers of one that it was handed.
  const copied = step.header(BAGGAGE) === undefined ? undefined : current?.mark.written;
  const enclosed = takeOver(enclosingFetch(flight.call), step);
  sendOn(step, layer, flight, copied ?? enclosed);
  letGo = layer.retain();
  dispatched().count++;
  if (enclosed === undefined && isTrusted(step.host)) {
    keepTenantsApart(relay, (waiting) => pass(layer, dispatcher, next, options, waiting));
  }
  return step;
}

function mayStart(layer: Layer, options: Options, handler: object): boolean {
  if (isIdle() && observers.all.length === 0) return false;
  if (layer.asked) return true;
  // A proxy agent's tunnel serves many requests.
  if (!layer.starts() || options.method === 'CONNECT' || !isScopeCertain()) return false;
  return !hidesInterceptors(handler) || isEnclosed();
}

function sendOn(step: Step, layer: Layer, flight: Flight, earlier: Written | undefined): Step {
  const { options, proxy } = step;
  const above = options[MARK];
  let written = earlier;
  if (step.aimed && (above === undefined || step.host !== earlier?.host)) {
    written = rewrite(flight.call, step, earlier);
    if (written.text !== (step.header(BAGGAGE) ?? '')) {
      step.headers = withValue(step.headers, BAGGAGE, written.text);
    }
  }
  // Its response is shared as that of a call with no context, whatever address or redirect lies beneath.
  if (layer.sharing && written !== undefined && !isTrusted(step.host))
    written = { ...written, removed: true };
  const same = above !== undefined && written === earlier && proxy === above.proxy;
  step.mark = same ? above : { flight, written, proxy };
  if (!same || step.headers !== options.headers) {
    const copy = Object.setPrototypeOf(
      { ...options, [MARK]: step.mark },
      Object.getPrototypeOf(options) as object,
    ) as Options;
    if (step.headers !== options.headers) copy.headers = step.headers;
    step.options = copy;
  }
  flight.shared = layer.composed;
  if (layer.sharing) flight.keyed = true;
  if (step.aimed) flight.aim(step.host);
  return step;
}

/** An iterable may be good for only one pass, and an object is the one form that every layer takes. */
function fromPairs(pairs: Iterable<unknown>): HeaderBlock {
  const entries = [...pairs];
  if (!entries.every((entry) => isList(entry) && entry.length === 2)) {
    return entries.values() as unknown as HeaderBlock;
  }
  const headers = new Map<string, unknown>();
  for (const [name, value] of entries as [string, unknown][]) {
    headers.set(name, headers.has(name) ? [headers.get(name), value].flat() : value);
  }
  return Object.fromEntries(headers);
}

function isObject(value: unknown): value is object {
  return typeof value === 'object' && value !== null;
}
