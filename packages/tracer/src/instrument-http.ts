import type { ServerResponse } from 'node:http';
import { describe, report, singleton } from '../../api/src/internal';
import { instrumentHttp } from '../../http/src';
import { onServed, type Served } from '../../http/src/internal';
import { observeAttempts, type OutgoingAttempt } from '../../http/src/internal';
import { traceAttempt } from './client-span';
import { isDetached } from './detached';
import {
  acceptedParent,
  claim,
  methodOf,
  traceRequest,
  traceStream,
  urlOf,
  type Incoming,
  type Start,
} from './server-span';

/** A request that is about to get a span. */
export interface HttpOperation {
  readonly kind: 'server' | 'client';
  readonly method: string;
  /** With its query: the path of a request served, the whole URL of a call. */
  readonly url: string;
}

export interface HttpTracingOptions {
  /** `true` gives a request no span, as for a health check. Its baggage still travels. */
  ignore?: (operation: HttpOperation) => boolean;
}

type Ignore = NonNullable<HttpTracingOptions['ignore']>;

/** Of several tracers, in any copy of the package, the first to see an attempt has it. */
const claimed = singleton('traced-attempts', () => new WeakSet<OutgoingAttempt>());

export function traceHttp(start: Start, options: HttpTracingOptions | undefined): () => void {
  const ignore = toIgnore(options);
  const undo = [
    instrumentHttp(),
    onServed((served) => traceServed(start, served, ignore)),
    observeAttempts((attempt) => {
      if (claimed.has(attempt) || isDetached(attempt.scope)) return undefined;
      claimed.add(attempt);
      const { method, url } = attempt;
      return ignore({ kind: 'client', method, url }) ? undefined : traceAttempt(start, attempt);
    }),
  ];
  return () => {
    for (const step of undo.splice(0)) step();
  };
}

function traceServed(
  start: Start,
  { scope, request: given, response, stream }: Served,
  ignore: Ignore,
): void {
  const request = given as Incoming;
  if (!claim(request)) return;
  // An upgraded connection may last for days. grpc-js runs its handlers in scopes of their own.
  const isExchange = response !== undefined || (stream !== undefined && !isGrpc(request));
  if (!isExchange || ignore({ kind: 'server', method: methodOf(request), url: urlOf(request) })) {
    // A refused `traceparent` must still go, or a proxy would pass it on.
    acceptedParent(request, scope);
  } else if (response !== undefined) traceRequest(start, scope, request, response as ServerResponse);
  else if (stream !== undefined) traceStream(start, scope, request, stream);
}

const isGrpc = ({ headers }: Incoming): boolean =>
  /^application\/grpc($|[+;])/.test(headers['content-type'] ?? '');

/** The result never throws. */
function toIgnore(options: HttpTracingOptions | undefined): Ignore {
  if (options !== undefined && (typeof options !== 'object' || options === null)) {
    throw new TypeError(`tracer.instrumentHttp takes an object of options, not ${describe(options)}`);
  }
  const { ignore = () => false, ...others } = options ?? {};
  const unknown = Object.keys(others).at(0);
  if (unknown !== undefined) {
    throw new TypeError(
      `tracer.instrumentHttp has no option ${describe(unknown)}: it takes ignore, and configure() the rest`,
    );
  }
  if (typeof ignore !== 'function') throw new TypeError(`ignore must be a function, not ${describe(ignore)}`);
  return (operation) => {
    try {
      return ignore(operation);
    } catch (error) {
      report('option-failed', `Traced a request although its ignore function threw: ${describe(error)}`);
      return false;
    }
  };
}
