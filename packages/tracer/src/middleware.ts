import type { IncomingHttpHeaders, ServerResponse } from 'node:http';
import { state } from '../../api/src/internal';
import { enterRequest } from '../../http/src/internal';
import { toPolicy, type ServerOptions } from '../../transport/src/internal';
import { claim, traceRequest, type Incoming, type Start } from './server-span';

/** A request of `node:http`, `https` or `http2`, or a framework's extension of one. */
export interface NodeRequest {
  headers: IncomingHttpHeaders;
}

export type Middleware<Request> = (request: Request, response: object, next: () => void) => void;

export function toMiddleware<Request extends NodeRequest>(
  start: Start,
  options: ServerOptions<Request> | undefined,
): Middleware<Request> {
  if (typeof options === 'object' && options !== null && 'headers' in options) {
    throw new TypeError('tracer.middleware makes the middleware: write app.use(tracer.middleware())');
  }
  const policy = toPolicy('tracer.middleware', options);
  return function trace(given, response, next) {
    const request = given as NodeRequest as Incoming;
    const scope = enterRequest(request, response, policy, given);
    state.transit.run(scope, () => {
      if (claim(request)) traceRequest(start, scope, request, response as ServerResponse);
      next();
    });
  };
}
