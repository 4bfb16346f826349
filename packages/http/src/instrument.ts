import { guarded, singleton } from '../../api/src/internal';
import { instrumentFetch } from './instrument-fetch';
import { instrumentHttp2 } from './instrument-http2';
import { instrumentRequests } from './instrument-requests';
import { instrumentServers } from './instrument-servers';
import { undici } from './instrument-undici';
import { onMockedFetch } from './mocked-fetch';

type Undo = (() => void)[];

/** All copies of the package in a process share this, so a field keeps its name and meaning. */
interface Instrumentation {
  users: number;
  undo: Undo;
  /** Unless this has the same `undo`, the patches are those of release 0.1, which covers less. */
  installed?: { readonly undo: Undo; readonly coverFetch: () => Undo };
}

/**
 * Carries baggage through every HTTP server of the process, its global `fetch`, undici, and its `node:http`, `https`
 * and `http2` clients. Returns a function that undoes it. Called again, it covers a `fetch` that has replaced the
 * global one meanwhile; it stays on until each call has been undone.
 */
export function instrumentHttp(): () => void {
  if (arguments.length > 0) {
    throw new TypeError('instrumentHttp takes no options: give them to configure(), or to an adapter');
  }
  const shared = singleton<Instrumentation>('http-instrumentation', () => ({ users: 0, undo: [] }));
  // The `fetch` of Bun and of Deno is not undici's, so no layer beneath it would check a redirect's host.
  const isNode = !('bun' in process.versions || 'deno' in process.versions);
  if (shared.users === 0 || shared.installed?.undo !== shared.undo) {
    undoAll(shared);
    shared.undo = [
      ...attempt('servers', instrumentServers),
      ...attempt('node:http clients', instrumentRequests),
      ...attempt('node:http2 clients', instrumentHttp2),
      ...(isNode ? attempt('undici', () => [undici().coverAll()]) : []),
    ];
    if (isNode) shared.undo.push(onMockedFetch(() => shared.undo.unshift(...instrumentFetch())));
    shared.installed = { undo: shared.undo, coverFetch: instrumentFetch };
  }
  if (isNode) shared.undo.unshift(...attempt('fetch', shared.installed.coverFetch));
  shared.users++;
  let undone = false;
  return () => {
    if (undone) return;
    undone = true;
    if (--shared.users === 0) undoAll(shared);
  };
}

function attempt(what: string, instrument: () => Undo): Undo {
  return guarded(`instrument ${what}`, instrument) ?? [];
}

function undoAll(shared: Instrumentation): void {
  for (const undo of shared.undo.splice(0)) undo();
}
