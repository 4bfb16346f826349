import { abandon, beginAttempt, isTrusted, type Attempt, type Call } from '../../transport/src/internal';

export { isIdle, openCall, type HttpCall } from '../../transport/src/internal';

/** Counts a call as unanswered while it has no request on the wire: in a queue, or between two tries. */
export function hold(call: Call, host: string): Attempt {
  return beginAttempt(call, host, '');
}

export function release(held: Attempt | undefined): void {
  if (held !== undefined) abandon(held, false);
}

/**
 * The host that decides whether a request carries baggage. A forward proxy gets the final URL as the path,
 * and then both the proxy and that URL's host must be listed.
 */
export function hostOfRequest(peer: string, method: string, path: string): string {
  if (path.startsWith('/') || !isTrusted(peer)) return peer;
  if (method === 'CONNECT') return hostOfUrl(`http://${path}`);
  return path.includes('://') ? hostOfUrl(path) : peer;
}

/** Likewise, for a request that `proxy` can read on its way to `host`. */
export function hostBehind(proxy: string | undefined, host: string): string {
  return proxy === undefined || isTrusted(proxy) ? host : proxy;
}

let last = { url: '', host: '' };

/** Empty, which only `*` lists, if it is not a URL. */
export function hostOfUrl(url: string): string {
  // Each layer of undici asks about the same origin.
  if (url !== last.url) last = { url, host: URL.canParse(url) ? new URL(url).hostname : '' };
  return last.host;
}

/** The final target of a request, with no credentials. */
export function urlOfRequest(origin: string, method: string, path: string): string {
  if (path.startsWith('/')) return origin + path;
  if (method === 'CONNECT') return `http://${path}`;
  return path.includes('://') ? path.replace(/^([^/]*\/\/)[^/?#]*@/, '$1') : origin;
}
