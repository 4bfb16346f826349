import type { EventEmitter } from 'node:events';
import type { ServerHttp2Stream } from 'node:http2';
import { guarded, state, type Slot } from '../../api/src/internal';
import { enterRequest, enterStream, streamOf } from './exchange';
import { patchDirectly, type Patched } from './patch';
import type { IncomingRequest } from './request-headers';
import { announce, isWatched } from './served';

/**
 * Wraps `emit` of each kind of server. The channel `http.server.request.start` would not do: it misses
 * HTTP/2 and upgrades, and can only enter a scope, which not every transit layer can.
 */
export function instrumentServers(): (() => void)[] {
  const http = require('node:http') as typeof import('node:http');
  const https = require('node:https') as typeof import('node:https');
  const http2 = require('node:http2') as typeof import('node:http2');
  const finders: (() => unknown)[] = [
    () => http.Server.prototype,
    () => https.Server.prototype,
    // Node does not export these two classes.
    () => Object.getPrototypeOf(http2.createServer()) as unknown,
    () => Object.getPrototypeOf(http2.createSecureServer()) as unknown,
  ];
  return finders.flatMap(
    (find) =>
      guarded('instrument a kind of server', () => patchDirectly(find() as EventEmitter, 'emit', inScope)) ??
      [],
  );
}

function inScope(inner: Pick<EventEmitter, 'emit'>, patched: Patched): EventEmitter['emit'] {
  return function (this: EventEmitter, ...args: [string | symbol, ...unknown[]]) {
    const scope = patched.undone ? undefined : guarded("read a request's baggage", () => scopeFor(args));
    if (scope === undefined) return inner.emit.apply(this, args);
    return state.transit.run(scope, () => {
      if (isWatched()) guarded('watch a request', () => announceEvent(this, scope, args));
      return inner.emit.apply(this, args);
    });
  };
}

/** An application may emit events of these names with anything. */
function scopeFor(args: unknown[]): Slot | undefined {
  const subject = args[1] as (IncomingRequest & ServerHttp2Stream) | undefined;
  switch (args[0]) {
    case 'request':
    case 'checkContinue':
    case 'checkExpectation':
    case 'upgrade':
    case 'connect':
    case 'dropRequest':
      return isRequest(subject) ? enterRequest(subject, responseIn(args)) : undefined;
    case 'stream':
      return typeof subject?.respond === 'function' ? enterStream(subject, headersIn(args)) : undefined;
    default:
      return undefined;
  }
}

function isRequest(subject: unknown): subject is IncomingRequest {
  return typeof subject === 'object' && subject !== null && 'headers' in subject;
}

/** The other events of HTTP/1 hand over a socket. */
function responseIn([event, request, response]: unknown[]): object | undefined {
  const isSocket = event === 'upgrade' || event === 'dropRequest' || event === 'connect';
  return isSocket && streamOf(request as IncomingRequest) === undefined ? undefined : (response as object);
}

function headersIn(args: unknown[]): IncomingRequest {
  return { headers: args[2], rawHeaders: args[4] } as IncomingRequest;
}

function announceEvent(server: EventEmitter, scope: Slot, args: unknown[]): void {
  if (args[0] !== 'stream') {
    const request = args[1] as IncomingRequest;
    announce({ scope, request, response: responseIn(args), stream: streamOf(request) });
  } else if (server.listenerCount('request') === 0) {
    announce({ scope, request: headersIn(args), response: undefined, stream: args[1] as ServerHttp2Stream });
  }
}
