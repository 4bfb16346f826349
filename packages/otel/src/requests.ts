import { context as contexts } from '@opentelemetry/api';
import { EventEmitter } from 'node:events';
import type { IncomingMessage } from 'node:http';
import { bindTo, singleton, state, type Slot } from '../../api/src/internal';
import { subscribe } from '../../api/src/node';
import { endRequest, noteCarrier, scopeOfRequest, setScopeOfRequest } from '../../transport/src/internal';
import { emptyScope, scopeOf } from './scoped-context';

interface Emitter {
  emit: (this: unknown, event: string | symbol, ...args: unknown[]) => boolean;
}

/** The events by which a server hands a request to its listeners. */
const REQUEST_EVENTS = new Set<unknown>(['request', 'checkContinue', 'checkExpectation']);

/**
 * Starts each incoming HTTP/1 request in an empty scope, as the default transit layer does. One that no
 * instrumentation extracts would otherwise inherit the scope that started its server, as would all the others.
 */
export function watchRequests(): void {
  singleton('otel-requests', () => {
    const watched = new WeakSet<Emitter>();
    subscribe('http.server.request.start', (message) => {
      const { server } = message as { server: Emitter };
      if (state.transit.kind !== 'custom' || watched.has(server)) return;
      watched.add(server);
      isolateRequests(server);
    });
  });
}

/** OpenTelemetry's context cannot be entered from a channel, only around a call. */
function isolateRequests(server: Emitter): void {
  const own = Object.hasOwn(server, 'emit') ? server.emit : undefined;
  server.emit = function (event, ...args) {
    // Instrumentations come and go on the prototype.
    const emit = own ?? (Object.getPrototypeOf(server) as Emitter).emit;
    const [request, response] = args as [IncomingMessage | undefined, unknown];
    if (!REQUEST_EVENTS.has(event) || !request?.headers || state.transit.kind !== 'custom') {
      return emit.call(this, event, ...args);
    }
    const scope = scopeOfRequest(request) ?? openScope(request, response);
    return state.transit.run(scope, () => emit.call(this, event, ...args));
  };
}

function openScope(request: IncomingMessage, response: unknown): Slot {
  const scope = emptyScope();
  setScopeOfRequest(request, scope);
  noteCarrier(request.headers, scope);
  if (response instanceof EventEmitter) response.once('close', () => endRequest(scope));
  // The events of the request and of its response would run in the inherited scope too.
  if (scopeOf(contexts.active()) !== undefined) {
    for (const emitter of [request, response]) if (emitter instanceof EventEmitter) bindTo(scope, emitter);
  }
  return scope;
}
