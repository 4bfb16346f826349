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

/** Returns a function that gives the last route to match, with its mount paths, as the application wrote them. */
export function watchRoute(target: object): () => string | undefined {
  const request = target as Routed;
  const mounts: Mount[] = [];
  let { baseUrl } = request;
  let route: Routed['route'];
  let name: string | undefined;

  function current(): string | undefined {
    if (request.route === route) return name;
    route = request.route;
    const path = patternText(route?.path);
    return path === undefined ? name : (name = (mounts.at(-1) ?? ROOT).pattern + path);
  }

  function move(url: unknown): void {
    if (typeof url !== 'string') return;
    while (mounts.length > 0 && !url.startsWith(mounts[mounts.length - 1].url)) mounts.pop();
    const outer = mounts.at(-1) ?? ROOT;
    if (url !== outer.url) mounts.push(mountAt(url, outer, request));
  }

  move(baseUrl);
  // Another framework's own accessor stays.
  if (Object.hasOwn(request, 'baseUrl') || !('baseUrl' in request)) {
    Reflect.defineProperty(request, 'baseUrl', {
      configurable: true,
      get: () => baseUrl,
      set(url: unknown) {
        current();
        move((baseUrl = url));
      },
    });
  }
  return current;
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
