import type { Slot } from '../../api/src/internal';
import { exchangeOf, NO_BYTES, readmit, type Exchange, type Filter } from '../../transport/src/internal';
import { REPLY_TO } from './headers';

/** The exchanges that a handler has run in, each with the request that it was handed. */
export type Joined = WeakMap<Exchange, Request>;

export interface FetchExchange extends Exchange {
  readonly url: string;
}

/**
 * Whether `scope`, which is running, was opened for this very request: by `register`, by an adapter of the server
 * beneath, or by the OpenTelemetry bridge. Nothing links a `Request` to Node's, so its headers must tell. A queue may
 * hand a handler one request in another's scope, but then that handler has seen the scope before.
 */
export function isOwnScope(scope: Slot, request: Request, text: string, joined: Joined): boolean {
  if (scope.filter === undefined || scope.answered === true || scope.ended === true) return false;
  const exchange = exchangeOf(scope) as Partial<FetchExchange> | undefined;
  if (text !== scope.received?.text && text !== exchange?.arrived?.text) return false;
  if (scope.replyTo !== undefined && scope.replyTo !== request.headers.get(REPLY_TO)) return false;
  if (exchange === undefined) return true;
  if ((joined.get(exchange as Exchange) ?? request) !== request) return false;
  // On Bun and Deno, a server that was started in a scope hands that scope to all its requests.
  return exchange.url === undefined || !isOtherServer(exchange.url, request.url);
}

/** The same host on another port. Another host is more likely a proxy's, which middleware has put in the URL. */
function isOtherServer(first: string, second: string): boolean {
  if (first === second) return false;
  const [one, other] = [new URL(first), new URL(second)];
  return one.hostname === other.hostname && one.port !== other.port && other.port !== '';
}

/** Applies a handler's own filter, if it has one, to the exchange that it joins. Returns the header that may stay. */
export function acceptIn(
  outer: Exchange,
  request: Request,
  text: string,
  filter: Filter | undefined,
): string {
  const { scope } = outer;
  // The `Request` may have been made from the headers as they came.
  if (filter === undefined) return scope.filter === 'all' ? text : (scope.received?.text ?? '');
  // One for another path may be the application's own, which must not let in what the outer request was refused.
  return hasPathOf(outer, request)
    ? outer.accept(filter)
    : readmit(scope, { text, bytes: NO_BYTES }, filter).text;
}

function hasPathOf(
  outer: Exchange & { url?: string; request?: { url?: string } },
  { url }: Request,
): boolean {
  const first = outer.url ?? outer.request?.url;
  return (
    first !== undefined && URL.canParse(first, url) && new URL(first, url).pathname === new URL(url).pathname
  );
}
