import { guarded, state } from '../../api/src/internal';
import { exchangeOf } from '../../transport/src/internal';
import { covered, Recovery, withOptions, type ErrorHandler, type Handler, type Serve } from './handlers';

export interface Bun {
  serve: (options: unknown, ...rest: unknown[]) => Server;
}

interface Server {
  readonly development: boolean;
  reload: (this: Server, options: unknown, ...rest: unknown[]) => unknown;
}

/** What a server keeps from one `reload` to the next. */
interface Running {
  server: Server | undefined;
  recovery: Recovery | undefined;
}

/** `static` is the earlier name of `routes`. */
const ROUTE_TABLES = ['routes', 'static'];
const METHODS = ['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE', 'OPTIONS', 'CONNECT', 'TRACE'];

/** Bun starts a module's default export through `Bun.serve` too. */
export function coverBunServe(bun: Bun, serve: Serve): void {
  const start = bun.serve;
  bun.serve = function serveWithBaggage(options, ...rest) {
    const running: Running = { server: undefined, recovery: undefined };
    const cover = (given: unknown): unknown =>
      guarded('instrument a server', () => withBaggage(serve, running, given)) ?? given;
    const server = (running.server = start.call(this, cover(options), ...rest));
    guarded("instrument a server's reload", () => {
      // Under `--hot`, Bun gives the same server again.
      const { reload } = Object.getPrototypeOf(server) as Server;
      const value: Server['reload'] = (next, ...others) => reload.call(server, cover(next), ...others);
      Object.defineProperty(server, 'reload', { value, writable: true, configurable: true });
    });
    return server;
  };
}

function withBaggage(serve: Serve, running: Running, given: unknown): object | undefined {
  // Bun's `node:http` starts its servers here too.
  if (!isObject(given) || 'onNodeHTTPRequest' in given) return undefined;
  const cover = (handler: unknown): unknown =>
    typeof handler === 'function'
      ? covered(serve, handler as Handler, (receiver, error) => recover(running, receiver, error))
      : handler;
  const own: Record<string, unknown> = {};
  if (typeof given.fetch === 'function') own.fetch = cover(given.fetch);
  if (typeof given.error === 'function') {
    own.error = (running.recovery = new Recovery(given.error as ErrorHandler)).replay;
  }
  for (const name of ROUTE_TABLES) {
    const routes = given[name];
    // A Hono application has a list of its own under this name.
    if (!isObject(routes) || Array.isArray(routes)) continue;
    const entries = Object.entries(routes).map(([path, route]) => [path, coverRoute(route, cover)]);
    own[name] = Object.fromEntries(entries);
  }
  return withOptions(given, own);
}

/** A response, a file or a page that is given in place of a handler runs no code, and stays as it is. */
function coverRoute(route: unknown, cover: (handler: unknown) => unknown): unknown {
  if (!isObject(route)) return cover(route);
  const methods = METHODS.filter((method) => typeof route[method] === 'function');
  if (methods.length === 0) return route;
  return withOptions(route, Object.fromEntries(methods.map((method) => [method, cover(route[method])])));
}

/** With no error handler, only Bun can make its page for development. Its plain answer is made here, for the reply. */
function recover({ server, recovery }: Running, receiver: unknown, error: unknown): unknown {
  if (recovery !== undefined) return recovery.recover(receiver, error);
  const scope = state.transit.current();
  const replies = (scope && exchangeOf(scope)?.reply) ?? state.settings.reply;
  if (!replies || server?.development !== false) throw error;
  console.error(error);
  return new Response('Something went wrong!', { status: 500, headers: { 'content-type': 'text/plain' } });
}

function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null;
}
