// Express keeps no record of a request's whole route. `baseUrl` holds the mount paths as the request spelt them,
// and only while their router runs: an error handler outside it finds them gone. So each change of it is watched.

interface Routed {
  baseUrl?: unknown;
  params?: Record<string, unknown>;
  route?: { path?: unknown };
}

interface Mount {
  readonly url: string;
  readonly pattern: string;
  /** The parameters in `pattern`, which a router with `mergeParams` shows again. */
  readonly names: readonly string[];
}

const ROOT: Mount = { url: '', pattern: '', names: [] };
/** Under a symbol of this name, Express 5.3 and later note the pattern that has just matched. */
const MATCHED = 'router.tracing.matchedRoute';
const WATCH = Symbol('baggage-plane.route-watch');

interface Watched extends Routed {
  [WATCH]: RouteWatch;
}

/** One for all requests, which would otherwise each have a shape of their own. */
const BASE_URL: PropertyDescriptor & ThisType<Watched> = {
  configurable: true,
  enumerable: true,
  get(): unknown {
    return this[WATCH].baseUrl;
  },
  set(url: unknown) {
    // A route that has matched since the last change did so under the mounts that are about to go.
    this[WATCH].route();
    this[WATCH].move(url);
  },
};

export class RouteWatch {
  baseUrl: unknown;
  readonly #request: Routed;
  readonly #mounts: Mount[] = [];
  #matched: Routed['route'];
  #name: string | undefined;

  constructor(request: object) {
    this.#request = request;
    this.move(this.#request.baseUrl);
    // Another framework's own accessor stays.
    if (Object.hasOwn(request, 'baseUrl') || !('baseUrl' in request)) {
      (request as Watched)[WATCH] = this;
      Reflect.defineProperty(request, 'baseUrl', BASE_URL);
    }
  }

  /** The last route to match, with its mount paths, as the application wrote them. */
  route(): string | undefined {
    const { route } = this.#request;
    const path = route === this.#matched ? undefined : patternText(route?.path);
    this.#matched = route;
    if (path !== undefined) this.#name = (this.#mounts.at(-1) ?? ROOT).pattern + path;
    return this.#name;
  }

  move(url: unknown): void {
    this.baseUrl = url;
    if (typeof url !== 'string') return;
    const mounts = this.#mounts;
    while (mounts.length > 0 && !url.startsWith(mounts[mounts.length - 1].url)) mounts.pop();
    const outer = mounts.at(-1) ?? ROOT;
    if (url !== outer.url) mounts.push(mountAt(url, outer, this.#request));
  }
}

function mountAt(url: string, outer: Mount, request: Routed): Mount {
  const text = url.slice(outer.url.length);
  const params = Object.entries(request.params ?? {}).filter(([name]) => !outer.names.includes(name));
  const pattern = matchedPattern(request)?.replace(/(?<!\\)\/$/, '') || withNames(text, params);
  return { url, pattern: outer.pattern + pattern, names: [...outer.names, ...params.map(([name]) => name)] };
}

function matchedPattern(request: object): string | undefined {
  const key = Object.getOwnPropertySymbols(request).find(({ description }) => description === MATCHED);
  return key && patternText((request as Record<symbol, unknown>)[key]);
}

function patternText(path: unknown): string | undefined {
  if (typeof path === 'string') return path;
  if (path instanceof RegExp) return path.source;
  return Array.isArray(path) ? path.map(patternText).join(',') : undefined;
}

/** For an earlier Express: the path with each parameter's name in place of its value, from the last to the first. */
function withNames(path: string, params: [string, unknown][]): string {
  let rest = decoded(path);
  let named = '';
  for (const [name, given] of params.toReversed()) {
    const value = Array.isArray(given) ? given.join('/') : given;
    const at = typeof value === 'string' && value !== '' ? placeOf(value, rest) : -1;
    if (at < 0) continue;
    const shown = /^\d/.test(name) ? '*' : `${Array.isArray(given) ? '*' : ':'}${name}`;
    named = shown + rest.slice(at + (value as string).length) + named;
    rest = rest.slice(0, at);
  }
  return rest + named;
}

/** A whole segment if there is one, since a short value may also be part of a word. */
function placeOf(value: string, path: string): number {
  const whole = `${path}/`.lastIndexOf(`/${value}/`);
  return whole < 0 ? path.lastIndexOf(value) : whole + 1;
}

function decoded(path: string): string {
  try {
    return decodeURIComponent(path);
  } catch {
    return path;
  }
}
