import type { IncomingHttpHeaders, IncomingMessage, ServerResponse } from 'node:http';
import type { ServerHttp2Stream } from 'node:http2';
import { contextOf, report, state, type Slot } from '../../api/src/internal';
import { enterRequest, removeHeader } from '../../http/src/internal';
import { acceptsSpans, rootOf, toPolicy, type ServerOptions } from '../../transport/src/internal';
import { stamp } from './active-span';
import { continuing } from './formats';
import type { SpanIds } from './ids';
import { childOfAll, type Lineage } from './lineage';
import { opentracing } from './opentracing';
import type { PlaneSpan } from './span';
import { readTraceContext, TRACEPARENT, TRACESTATE } from './trace-context';

/** A request of `node:http`, `https` or `http2`, or a framework's extension of one. */
export interface NodeRequest {
  headers: IncomingHttpHeaders;
}

export type Middleware<Request> = (request: Request, response: object, next: () => void) => void;

type Start = (name: string, tags: Record<string, unknown>, lineage: Lineage) => PlaneSpan;

const TRACED = Symbol.for('baggage-plane.traced-request');

interface Incoming extends IncomingMessage {
  [TRACED]?: true;
  /** Of HTTP/2. */
  stream?: ServerHttp2Stream;
  /** Of Express. */
  originalUrl?: string;
  baseUrl?: string;
  route?: { path?: unknown };
}

const { Tags } = opentracing;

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
      if (request[TRACED] !== true) {
        request[TRACED] = true;
        finishWith(open(start, request, scope), request, response as ServerResponse);
      }
      next();
    });
  };
}

/** The span goes into the request's own scope and not a fork, since its events and its reply are tied to that. */
function open(start: Start, request: Incoming, scope: Slot): PlaneSpan {
  const { spans, baggage } = continuing(contextOf(scope), acceptedParent(request, scope));
  const span = start(request.method ?? 'HTTP', tagsOf(request), { references: childOfAll(spans), baggage });
  span.activateIn(scope);
  // Earlier middleware forked, but later middleware may go on from one of the request's events.
  const root = rootOf(scope);
  if (root !== scope) root.context = stamp(contextOf(root), span);
  return span;
}

/** The trace headers are bag 1 in another form, so they are let in, or refused and removed, as it is. */
function acceptedParent(request: Incoming, scope: Slot): SpanIds | undefined {
  const { headers } = request;
  if (acceptsSpans(scope)) return readTraceContext(headers);
  if (headers[TRACEPARENT] !== undefined || headers[TRACESTATE] !== undefined) {
    report('refused', "Refused a request's traceparent and tracestate: baggage.accept does not let in bag:1");
    removeHeader(request, TRACEPARENT);
    removeHeader(request, TRACESTATE);
  }
  return undefined;
}

function tagsOf(request: Incoming): Record<string, unknown> {
  const tags: Record<string, unknown> = {
    [Tags.SPAN_KIND]: Tags.SPAN_KIND_RPC_SERVER,
    [Tags.COMPONENT]: 'http',
    [Tags.HTTP_METHOD]: request.method,
    [Tags.HTTP_URL]: request.originalUrl ?? request.url,
  };
  const address = request.socket?.remoteAddress?.replace(/^::ffff:(?=\d+\.)/, '');
  if (address !== undefined) {
    tags[address.includes(':') ? Tags.PEER_HOST_IPV6 : Tags.PEER_HOST_IPV4] = address;
    tags[Tags.PEER_PORT] = request.socket.remotePort;
  }
  return tags;
}

function finishWith(span: PlaneSpan, request: Incoming, response: ServerResponse): void {
  function finish(aborted: boolean): void {
    if (span.finishTime !== undefined) return;
    const route = request.route?.path;
    if (typeof route === 'string' && span.operationName === request.method) {
      span.setOperationName(`${request.method} ${request.baseUrl ?? ''}${route}`);
    }
    if (!aborted || response.headersSent) span.setTag(Tags.HTTP_STATUS_CODE, response.statusCode);
    if (aborted || response.statusCode >= 500) span.setTag(Tags.ERROR, true);
    if (aborted) span.log({ event: 'aborted' });
    span.finish();
  }

  const isGone = (): boolean => (request.stream ?? request.socket)?.destroyed === true;
  if (isGone()) return finish(true);
  // An HTTP/2 response emits `finish` also when its stream is cancelled.
  response.once('finish', () => finish(request.stream !== undefined && request.aborted));
  response.once('close', () => finish(true));
  // A pipelined response that still waits for its socket emits neither.
  if (response.socket === null) request.once('close', () => isGone() && finish(true));
}
