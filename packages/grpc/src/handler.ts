import type { Metadata } from '@grpc/grpc-js';
import { noteCarrier } from '../../transport/src/internal';
import { innermost } from './innermost';
import { noteSender, servedOn, type Served } from './served';

type Callable = (this: unknown, ...args: unknown[]) => unknown;

/** What a handler gets as its call. */
interface HandlerCall {
  readonly call?: object;
  readonly metadata: Metadata;
  write?: Callable;
  end?: Callable;
}

const WATCHED = Symbol.for('baggage-plane.grpc-handler');

interface Handler {
  func?: (this: unknown, call: HandlerCall, ...callback: Callable[]) => unknown;
  [WATCHED]?: true;
}

/**
 * A stream queues what is written while a write is pending, and its end too, so no interceptor sees which fork
 * answered. Only the handler is given that stream, so the server's private record of the method is wrapped, once.
 * Without that record, such a fork's changes are reported as a missed reply.
 */
export function watchHandler(base: object): void {
  const { handler } = base as { handler?: Handler };
  const func = handler?.func;
  if (handler === undefined || typeof func !== 'function' || handler[WATCHED]) return;
  handler[WATCHED] = true;
  handler.func = function (call, ...callback) {
    const served = call.call && servedOn(innermost(call.call));
    if (served === undefined) return func.call(this, call, ...callback);
    // An interceptor may have passed on other metadata, which is what an instrumentation extracts from.
    noteCarrier(call.metadata, served.scope);
    if (callback.length > 0) return func.call(this, call, noting(served, callback[0]));
    if (call.write) call.write = noting(served, call.write);
    if (call.end) call.end = noting(served, call.end);
    return func.call(this, call);
  };
}

function noting(served: Served, send: Callable): Callable {
  return function (...args) {
    noteSender(served);
    return send.apply(this, args);
  };
}
