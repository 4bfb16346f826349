import { guarded, isThenable, withMembersOf } from '../../api/src/internal';
import { hold, hostOfUrl, isIdle, openCall, release } from './call';
import { enclose, enclosingFetch, takeOver, type EnclosingFetch } from './enclosing-fetch';
import { BAGGAGE, isList, REPLY, valueIn, withValue, type HeaderBlock } from './header-block';
import { Hop } from './hop';
import { undici } from './instrument-undici';
import { patch } from './patch';
import { rewrite, type Addressed } from './rewrite';
import { globalDispatcher, isUndiciLoaded } from './undici-discovery';

type Init = RequestInit & { dispatcher?: unknown };
type Args = [input: unknown, init?: Init | null];
type Fetch = (this: unknown, ...args: Args) => unknown;

/** A `Request`, of whichever implementation. */
interface RequestLike {
  url: string;
  headers: Headers;
  referrer: string;
  referrerPolicy: Init['referrerPolicy'];
}

const wrappers = new WeakSet<object>();

/**
 * Node's own `fetch` is covered where it dispatches. Any other, such as a mock's, may never get that far, so it is
 * handed the header. This does nothing if the global `fetch` is ours already.
 */
export function instrumentFetch(): (() => void)[] {
  const holder = globalThis as { fetch: Fetch };
  if (typeof holder.fetch !== 'function' || wrappers.has(holder.fetch)) return [];
  const isNodes = Function.prototype.toString.call(holder.fetch).includes('internal/deps/undici');
  const cameLate = isUndiciLoaded();
  const undo = patch(
    holder,
    'fetch',
    (original) =>
      function (...given) {
        if (isIdle()) return original.apply(this, given);
        const args =
          guarded("find a fetch's dispatcher", () => withCoveredDispatcher(given, isNodes)) ?? given;
        // A Request may have a dispatcher that it does not show, and that was composed before we came.
        const dispatchIsEnough = isNodes && !(cameLate && args[0] instanceof Request);
        const call = dispatchIsEnough ? undefined : guarded('add baggage to a fetch', () => begin(args));
        if (call === undefined) return original.apply(this, args);
        return answer(call.enclosing, () => original.apply(this, call.args));
      },
  );
  const wrapper = holder.fetch;
  wrappers.add(wrapper);
  return [undo, () => wrappers.delete(wrapper)];
}

/** A dispatcher may have been composed before we came, or be none of undici's. */
function withCoveredDispatcher(args: Args, isNodes: boolean): Args {
  const [input, init] = args;
  if (init !== undefined && typeof init !== 'object') return args;
  const dispatcher = init?.dispatcher ?? (isNodes && !isRequest(input) ? globalDispatcher() : undefined);
  if (typeof dispatcher !== 'object' || dispatcher === null) return args;
  const covered = undici().covered(dispatcher);
  return covered === dispatcher ? args : [input, withOptions(init, { dispatcher: covered } as Init)];
}

/** `undefined` if the arguments are bad, for `fetch` to reject them in its own words. */
function begin(args: Args): { args: Args; enclosing: EnclosingFetch } | undefined {
  const [input, init] = args;
  if (init !== undefined && typeof init !== 'object') return undefined;
  const request = isRequest(input) ? input : undefined;
  const url = request?.url ?? String(input);
  const headers: unknown = init?.headers === undefined ? request?.headers : init.headers;
  if (!URL.canParse(url) || !isReadable(headers)) return undefined;
  const addressed: Addressed = {
    host: hostOfUrl(url),
    path: url,
    header: (name) => (isHeaders(headers) ? (headers.get(name) ?? undefined) : valueIn(headers, name)),
  };
  const call = openCall();
  const written = rewrite(call, addressed, takeOver(enclosingFetch(call), addressed));
  const enclosing = { call, written, sent: false };
  if (written.text === (addressed.header(BAGGAGE) ?? '')) return { args, enclosing };

  const own = { headers: withBaggage(headers, written.text) } as Init;
  if (request !== undefined && Object.values(init ?? {}).every((value) => value === undefined)) {
    // Any option makes `fetch` forget these two of a Request.
    Object.assign(own, { referrer: request.referrer, referrerPolicy: request.referrerPolicy });
  }
  return { args: [input, withOptions(init, own)], enclosing };
}

/** Calls `fetch`, and joins the reply unless a client beneath has. */
function answer(enclosing: EnclosingFetch, fetch: () => unknown): unknown {
  const { call, written } = enclosing;
  const result = enclose(enclosing, fetch);
  if (!isThenable(result)) return result;
  const held = hold(call, written.host);
  const answered = result.then(
    (response) => {
      release(held);
      if (!enclosing.sent)
        guarded("read a fetch's response", () => joinReply(enclosing, response as Response));
      return response;
    },
    (error: unknown) => {
      release(held);
      throw error;
    },
  );
  return withMembersOf(result, answered);
}

function joinReply({ call, written }: EnclosingFetch, response: Partial<Response> | undefined): void {
  const headers = response?.headers;
  if (!isHeaders(headers)) return;
  const head = [REPLY, 'age'].flatMap((name) => (headers.has(name) ? [name, headers.get(name)] : []));
  const hop = Hop.unsent(call, response?.redirected ? hostOfUrl(String(response.url)) : written.host);
  hop.head(response?.status ?? 200, head);
  // A Response has no trailers.
  hop.end(undefined);
}

function withOptions(init: Init | null | undefined, own: Init): Init {
  if (init === undefined || init === null || Object.getPrototypeOf(init) === Object.prototype) {
    return { ...init, ...own };
  }
  // The options may be inherited or be getters, as when a Request stands for them.
  return new Proxy(
    { ...init, ...own },
    { get: (_, key): unknown => Reflect.get(Object.hasOwn(own, key) ? own : init, key) },
  );
}

function withBaggage(headers: Headers | HeaderBlock, text: string): unknown {
  if (!isHeaders(headers))
    return withValue(isList(headers) && headers.length === 0 ? {} : headers, BAGGAGE, text);
  const copy = new (headers.constructor as typeof Headers)(headers);
  if (text === '') copy.delete(BAGGAGE);
  else copy.set(BAGGAGE, text);
  return copy;
}

function isRequest(input: unknown): input is RequestLike {
  return typeof input === 'object' && input !== null && 'headers' in input && 'url' in input;
}

function isHeaders(headers: unknown): headers is Headers {
  const { get, has } = (headers ?? {}) as Partial<Headers>;
  return typeof get === 'function' && typeof has === 'function';
}

/** Any other iterable may be good for only one pass. A client beneath still adds the header. */
function isReadable(headers: unknown): headers is Headers | HeaderBlock {
  if (headers === undefined || isHeaders(headers)) return true;
  if (isList(headers)) return headers.every(isList);
  return typeof headers === 'object' && headers !== null && !(Symbol.iterator in headers);
}
