import { isHttp, settingsOf, type Fetch, type Hop } from './hop';
import type { KeptBody } from './kept-body';

// The "HTTP-redirect fetch" of the Fetch standard. A runtime that follows a redirect sends the same headers to
// the next host, which `baggage.sendTo` may not list.

const MAX_REDIRECTS = 20;
const STATUSES = [301, 302, 303, 307, 308];
const BODY_HEADERS = [
  'content-encoding',
  'content-language',
  'content-location',
  'content-type',
  'content-length',
];
/** The standard names only the first, since a page cannot set the others. */
const ORIGIN_HEADERS = ['authorization', 'proxy-authorization', 'cookie', 'host'];
const REFERRER_POLICY =
  /^(no-referrer(-when-downgrade)?|same-origin|(strict-)?origin(-when-cross-origin)?|unsafe-url)$/;

export function isRedirect({ status }: Response): boolean {
  return STATUSES.includes(status);
}

/** As Node's `fetch` reports one. */
export function networkError(reason: string): TypeError {
  return new TypeError('fetch failed', { cause: new Error(reason) });
}

/** Where a redirect with a `Location` leads, after `followed` others. Rejects where the standard has a network error. */
export async function nextHop(hop: Hop, response: Response, followed: number, kept: KeptBody): Promise<Hop> {
  const { status } = response;
  const options = { ...settingsOf(hop) };
  const url = locationOf(response, hop.url);
  const crosses = url.origin !== hop.url.origin;
  if (!isHttp(url)) throw networkError('URL scheme must be a HTTP(S) scheme');
  if (followed === MAX_REDIRECTS) throw networkError('redirect count exceeded');
  if (crosses && options.mode === 'same-origin') throw networkError('request mode cannot be "same-origin"');

  const method = String(options.method ?? 'GET').toUpperCase();
  const hasBody = followed === 0 || (options.body ?? null) !== null;
  if (hasBody && kept.streamed && status !== 303) throw networkError('a streamed body cannot be sent again');
  const headers = new Headers(hop.headers);
  const becomesGet =
    status === 303 ? method !== 'GET' && method !== 'HEAD' : status < 303 && method === 'POST';
  if (becomesGet) {
    options.method = 'GET';
    for (const name of BODY_HEADERS) headers.delete(name);
  }
  options.body = hasBody && !becomesGet ? await kept.again() : null;
  if (options.body === undefined) throw networkError("a Request's body of over 32 MiB cannot be sent again");
  if (crosses) for (const name of ORIGIN_HEADERS) headers.delete(name);

  const policies = response.headers.get('referrer-policy')?.split(',') ?? [];
  const policy = policies.map((token) => token.trim()).findLast((token) => REFERRER_POLICY.test(token));
  if (policy !== undefined) options.referrerPolicy = policy as RequestInit['referrerPolicy'];
  return { url, request: undefined, headers, options };
}

function locationOf(response: Response, base: URL): URL {
  const location = response.headers.get('location') ?? '';
  try {
    return new URL(asUtf8(location), base);
  } catch {
    throw networkError('Invalid URL');
  }
}

/** Most runtimes give a header as one character for each byte. */
function asUtf8(value: string): string {
  if (!/[\x80-\xff]/.test(value) || /[^\x00-\xff]/.test(value)) return value;
  try {
    const bytes = Uint8Array.from(value, (char) => char.charCodeAt(0));
    return new TextDecoder('utf-8', { fatal: true }).decode(bytes);
  } catch {
    return value;
  }
}

/** The response is kept and not copied, since a copy would lose its `url` and `type`. */
export function markRedirected(response: Response): Response {
  const clone = response.clone.bind(response);
  return Object.defineProperties(response, {
    redirected: { value: true, configurable: true },
    clone: { value: () => markRedirected(clone()), configurable: true, writable: true },
  });
}

/**
 * A runtime would hold a redirect's own body to `integrity`, so hops go without. It checks the last body here, by
 * its own rules: some ignore the option.
 */
export async function checkIntegrity(send: Fetch, response: Response, integrity: string): Promise<void> {
  const url = URL.createObjectURL(await response.clone().blob());
  try {
    await send(url, { integrity });
  } finally {
    URL.revokeObjectURL(url);
  }
}
