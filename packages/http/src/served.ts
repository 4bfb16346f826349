import type { ServerHttp2Stream } from 'node:http2';
import { guarded, singleton, type Slot } from '../../api/src/internal';
import type { IncomingRequest } from './request-headers';

/** A request that a server under `instrumentHttp` is about to hand to its listeners. */
export interface Served {
  readonly scope: Slot;
  /** On an HTTP/2 server with no `request` listener, this has only `headers` and `rawHeaders`. */
  readonly request: IncomingRequest;
  /** Missing there, and for an upgrade or a `CONNECT` of HTTP/1. */
  readonly response: object | undefined;
  /** Of HTTP/2. */
  readonly stream: ServerHttp2Stream | undefined;
}

type Watcher = (served: Served) => void;

const ANNOUNCED = Symbol.for('baggage-plane.announced-request');

/** All copies of the package in a process share this, so a field keeps its name and meaning. */
const shared = singleton('http-served', () => Object.seal({ watchers: [] as readonly Watcher[] }));

/** Calls `watcher` once for each request, in its scope, after `accept`. Returns a function that stops that. */
export function onServed(watcher: Watcher): () => void {
  const own: Watcher = (served) => watcher(served);
  shared.watchers = [...shared.watchers, own];
  return () => {
    shared.watchers = shared.watchers.filter((other) => other !== own);
  };
}

export function isWatched(): boolean {
  return shared.watchers.length > 0;
}

/** A `checkContinue` listener may emit the same request again, and it is announced only the first time. */
export function announce(served: Served): void {
  const holder = (served.stream ?? served.request) as { [ANNOUNCED]?: true };
  if (holder[ANNOUNCED] === true) return;
  holder[ANNOUNCED] = true;
  for (const watcher of shared.watchers) guarded('watch a request', () => watcher(served));
}
