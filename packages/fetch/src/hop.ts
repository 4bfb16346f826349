export type Fetch = (input: FetchInput, init?: RequestInit) => Promise<Response>;
export type FetchInput = string | URL | Request;

/** The options of `fetch`, with those of Bun that say where a request goes. */
export interface Options extends RequestInit {
  unix?: unknown;
  proxy?: unknown;
}

/** One request of a call: the first, or one that a redirect leads to. */
export interface Hop {
  readonly url: URL;
  /** The caller's `Request`, on the first hop. It holds whatever `options` do not. */
  readonly request: Request | undefined;
  /** Our own copy of the caller's, with no baggage added. */
  readonly headers: Headers;
  readonly options: Readonly<Options>;
}

/** What a `Request` keeps across a redirect, beside its headers and body. `cf` is workerd's. */
const KEPT = [
  ...['method', 'signal', 'redirect', 'integrity', 'referrer', 'referrerPolicy'],
  ...['mode', 'credentials', 'cache', 'keepalive', 'cf'],
];
const MEMBERS = [...KEPT, 'headers', 'body', 'duplex', 'priority', 'dispatcher', 'fetcher'];
const REDIRECT_MODES: readonly unknown[] = [undefined, 'follow', 'manual', 'error'];

/** `undefined` for what is no HTTP request, and for bad arguments, which `fetch` rejects in its own words. */
export function firstHop(input: FetchInput, init: RequestInit | null | undefined): Hop | undefined {
  if (init !== undefined && typeof init !== 'object') return undefined;
  try {
    const request = typeof input === 'object' && 'headers' in input ? input : undefined;
    const url = request ? new URL(request.url) : resolve((input as string | URL).toString());
    // Options may be inherited or be getters, as when a Request stands for them.
    const options: Options = { ...init, ...membersOf(init ?? {}, MEMBERS) };
    if (!isHttp(url) || !REDIRECT_MODES.includes(options.redirect)) return undefined;
    if (request?.bodyUsed === true && (options.body ?? null) === null) return undefined;
    const headers = new Headers(options.headers === undefined ? request?.headers : options.headers);
    // Any option makes `fetch` forget these two of a Request, and we add some.
    const plain = request !== undefined && Object.values(options).every((value) => value === undefined);
    return {
      url,
      request,
      headers,
      options: plain ? membersOf(request, ['referrer', 'referrerPolicy']) : options,
    };
  } catch {
    return undefined;
  }
}

/** Only `Request` knows what a relative URL is relative to. */
function resolve(url: string): URL {
  try {
    return new URL(url);
  } catch {
    return new URL(new Request(url).url);
  }
}

export function isHttp({ protocol }: URL): boolean {
  return protocol === 'http:' || protocol === 'https:';
}

/** The hop's options, with those that its `Request` holds. */
export function settingsOf({ request, options }: Hop): Options {
  if (request === undefined) return options;
  const held = membersOf(request, KEPT);
  delete held.referrer;
  delete held.referrerPolicy;
  return { ...held, ...membersOf(options, Object.keys(options)) };
}

function membersOf(source: object, names: readonly string[]): Options {
  const members: Record<string, unknown> = {};
  for (const name of names) {
    const value: unknown = Reflect.get(source, name);
    if (value !== undefined) members[name] = value;
  }
  return members;
}
