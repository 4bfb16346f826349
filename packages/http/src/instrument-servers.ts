import type { EventEmitter } from 'node:events';
import type { ServerHttp2Stream } from 'node:http2';
import { guarded, state, type Slot } from '../../api/src/internal';
import { enterRequest, enterStream, type IncomingRequest } from './exchange';
import { patch } from './patch';
import { announce, isWatched } from './served';

/**
 * Wraps `emit` of each kind of server. The channel `http.server.request.start` would not do: it misses
 * HTTP/2 and upgrades, and can only enter a scope, which not every transit layer can.
 */
export function instrumentServers(): (() => void)[] {
  const http = require('node:http') as typeof import('node:http');
  const https = require('node:https') as typeof import('node:https');
  const http2 = require('node:http2') as typeof import('node:http2');
  const prototypes = [
    http.Server.prototype,
    https.Server.prototype,
    // Node does not export these two classes.
    Object.getPrototypeOf(http2.createServer()),
    Object.getPrototypeOf(http2.createSecureServer()),
  ] as EventEmitter[];
  return prototypes.map((prototype) =>
    patch(
      prototype,
      'emit',
      (emit) =>
        function (this: EventEmitter, ...args: [string | symbol, ...unknown[]]) {
          const scope = scopeFor(args);
          if (scope === undefined) return emit.apply(this, args);
          return state.transit.run(scope, () => {
            if (isWatched()) guarded('watch a request', () => announceEvent(this, scope, args));
            return emit.apply(this, args);
          });
        },
    ),
  );
}

function scopeFor(args: unknown[]): Slot | undefined {
  const request = args[1] as IncomingRequest | undefined;
  switch (args[0]) {
    case 'request':
    case 'checkContinue':
    case 'checkExpectation':
      return request?.headers && enterRequest(request, args[2] as object | undefined);
    case 'upgrade':
    case 'connect':
      return request?.headers && enterRequest(request, undefined);
    case 'stream':
      return enterStream(args[1] as ServerHttp2Stream, {
        headers: args[2] as IncomingRequest['headers'],
        rawHeaders: args[4] as string[] | undefined,
      });
    default:
      return undefined;
  }
}

function announceEvent(server: EventEmitter, scope: Slot, args: unknown[]): void {
  if (args[0] !== 'stream') {
    const request = args[1] as IncomingRequest;
    const stream = request.httpVersionMajor === 2 ? request.stream : undefined;
    const hasResponse = stream !== undefined || (args[0] !== 'upgrade' && args[0] !== 'connect');
    announce({ scope, request, response: hasResponse ? (args[2] as object) : undefined, stream });
  } else if (server.listenerCount('request') === 0) {
    const request = { headers: args[2], rawHeaders: args[4] } as IncomingRequest;
    announce({ scope, request, response: undefined, stream: args[1] as ServerHttp2Stream });
  }
}
