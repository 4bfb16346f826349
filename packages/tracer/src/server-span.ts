import type { IncomingMessage, ServerResponse } from 'node:http';
import type { ServerHttp2Stream } from 'node:http2';
import type { Socket } from 'node:net';
import { contextOf, report, rootOf, singleton, type Slot } from '../../api/src/internal';
import { removeHeader } from '../../http/src/internal';
import { acceptsSpans } from '../../transport/src/internal';
import { stamp } from './active-span';
import { RouteWatch } from './express-route';
import { continuing } from './formats';
import type { SpanIds } from './ids';
import { childOfAll, type Lineage } from './lineage';
import { opentracing } from './opentracing';
import type { PlaneSpan } from './span';
import { readTraceContext, TRACEPARENT, TRACESTATE } from './trace-context';

export type Start = (name: string, tags: Record<string, unknown>, lineage: Lineage) => PlaneSpan;

const TRACED = Symbol.for('baggage-plane.traced-request');

/** For a bare HTTP/2 stream it has only `headers`. */
export interface Incoming extends IncomingMessage {
  [TRACED]?: true;
  /** Of HTTP/2. */
  stream?: ServerHttp2Stream;
  /** Of Express. */
  originalUrl?: string;
}

const { Tags } = opentracing;

/** By a request's scope, the `traceparent` that it came with. */
const received = singleton('received-traceparents', () => new WeakMap<Slot, unknown>());

/** Whether the header is the one that the scope's request came with, as a proxy passes it on. */
export const isReceived = (scope: Slot, traceparent: string): boolean =>
  received.get(rootOf(scope)) === traceparent;

export const methodOf = (request: Incoming): string =>
  request.method ?? String(request.headers[':method'] ?? 'HTTP');

export const urlOf = (request: Incoming): string =>
  request.originalUrl ?? request.url ?? String(request.headers[':path'] ?? '');

/** Whether this is the first that a tracer has seen of the request. */
export function claim(request: Incoming): boolean {
  if (request[TRACED] === true) return false;
  return (request[TRACED] = true);
}

/** Opens the request's span, which finishes with the response or the connection. */
export function traceRequest(start: Start, scope: Slot, request: Incoming, response: ServerResponse): void {
  const span = open(start, scope, request, request.socket);
  const watch = new RouteWatch(request);
  function finish(aborted: boolean): void {
    if (span.finishTime !== undefined) return;
    const route = watch.route();
    if (route !== undefined && span.operationName === request.method) {
      span.setOperationName(`${request.method} ${route}`);
    }
    end(span, !aborted || response.headersSent ? response.statusCode : undefined, aborted);
  }

  const isGone = (): boolean => (request.stream ?? request.socket)?.destroyed === true;
  if (isGone()) return finish(true);
  // An HTTP/2 response emits `finish` also when its stream is cancelled.
  response.once('finish', () => finish(request.stream !== undefined && request.aborted));
  response.once('close', () => finish(true));
  // A pipelined response that still waits for its socket emits neither.
  if (response.socket === null) request.once('close', () => isGone() && finish(true));
}

/** `traceRequest` for an HTTP/2 server that listens for `stream`. */
export function traceStream(start: Start, scope: Slot, request: Incoming, stream: ServerHttp2Stream): void {
  const span = open(start, scope, request, stream.session?.socket);
  stream.once('close', () => {
    if (span.finishTime !== undefined) return;
    const status = stream.sentHeaders?.[':status'];
    end(span, status === undefined ? undefined : Number(status), stream.aborted || stream.rstCode !== 0);
  });
}

/** The span goes into the request's own scope and not a fork, since its events and its reply are tied to that. */
function open(start: Start, scope: Slot, request: Incoming, socket: Socket | undefined): PlaneSpan {
  const { spans, baggage } = continuing(contextOf(scope), acceptedParent(request, scope));
  const span = start(methodOf(request), tagsOf(request, socket), { references: childOfAll(spans), baggage });
  span.activateIn(scope);
  // Earlier middleware forked, but later middleware may go on from one of the request's events.
  const root = rootOf(scope);
  if (root !== scope) root.context = stamp(contextOf(root), span);
  if (request.headers[TRACEPARENT] !== undefined) received.set(root, request.headers[TRACEPARENT]);
  return span;
}

/** The trace headers are bag 1 in another form, so they are let in, or refused and removed, as it is. */
export function acceptedParent(request: Incoming, scope: Slot): SpanIds | undefined {
  const { headers } = request;
  if (acceptsSpans(scope)) return readTraceContext(headers);
  if (headers[TRACEPARENT] !== undefined || headers[TRACESTATE] !== undefined) {
    report('refused', "Refused a request's traceparent and tracestate: baggage.accept does not let in bag:1");
    removeHeader(request, TRACEPARENT);
    removeHeader(request, TRACESTATE);
  }
  return undefined;
}

function tagsOf(request: Incoming, socket: Socket | undefined): Record<string, unknown> {
  const tags: Record<string, unknown> = {
    [Tags.SPAN_KIND]: Tags.SPAN_KIND_RPC_SERVER,
    [Tags.COMPONENT]: 'http',
    [Tags.HTTP_METHOD]: methodOf(request),
    [Tags.HTTP_URL]: urlOf(request),
  };
  const address = socket?.remoteAddress?.replace(/^::ffff:(?=\d+\.)/, '');
  if (address !== undefined) {
    tags[address.includes(':') ? Tags.PEER_HOST_IPV6 : Tags.PEER_HOST_IPV4] = address;
    tags[Tags.PEER_PORT] = socket?.remotePort;
  }
  return tags;
}

function end(span: PlaneSpan, status: number | undefined, aborted: boolean): void {
  if (status !== undefined) span.setTag(Tags.HTTP_STATUS_CODE, status);
  if (aborted || (status ?? 0) >= 500) span.setTag(Tags.ERROR, true);
  if (aborted) span.log({ event: 'aborted' });
  span.finish();
}
