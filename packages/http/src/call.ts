import { beginAttempt, isTrusted, receiveHead, type Call } from '../../transport/src/internal';

/**
 * The host that decides whether a request carries baggage. A forward proxy gets the final URL as the path,
 * and then both the proxy and that URL's host must be listed.
 */
export function hostOfRequest(peer: string, method: string, path: string): string {
  if (path.startsWith('/') || !isTrusted(peer)) return peer;
  if (method === 'CONNECT') return hostOfUrl(`http://${path}`);
  return path.includes('://') ? hostOfUrl(path) : peer;
}

/** Empty, which only `*` lists, if it is not a URL. */
export function hostOfUrl(url: string): string {
  try {
    return new URL(url).hostname;
  } catch {
    return '';
  }
}

/** Joins each reply in the value of a `baggage-reply` header, which lists several if it was repeated. */
export function joinReplyHeader(call: Call, host: string, header: string): void {
  receiveHead(beginAttempt(call, host, ''), { status: 200, reply: header, aged: false });
}
