import type { EventEmitter } from 'node:events';
import type { ServerHttp2Stream } from 'node:http2';
import { bindEmitter, guarded, state, type Slot } from '../../api/src/internal';
import {
  admit,
  beginRequest,
  configuredFilter,
  endRequest,
  NO_BYTES,
  noteCarrier,
  readmit,
  rootOf,
  scopeOfRequest,
  setExchange,
  setScopeOfRequest,
  type Carried,
  type Exchange,
  type Filter,
  type Policy,
} from '../../transport/src/internal';
import { BAGGAGE, REPLY_TO, textOf } from './header-block';
import { answerOnWire, isOnWire, watchEnd } from './http1-response';
import { answerStream } from './http2-response';
import { answerAtWriteHead } from './other-response';
import { refuseTrailers, removeHeader, showAccepted, type IncomingRequest } from './request-headers';

/** One that release 0.1 opened has only `scope`, `arrived` and `reply`, and that copy sends its reply. */
interface HttpExchange extends Exchange {
  /** The last that an adapter saw: for HTTP/2, first the bare headers and then the request that holds them. */
  request: IncomingRequest;
  response: object | undefined;
  /** Whether its last filter can refuse anything. `undefined` while none could. */
  filtered: boolean | undefined;
}

const EXCHANGE = Symbol.for('baggage-plane.http-exchange');
const NOTHING: Carried = { text: '', bytes: NO_BYTES };

interface Holder {
  [EXCHANGE]?: HttpExchange;
}

/**
 * The scope to handle a request in. The first call for a request opens it, ties the events of both sides to
 * it and arranges the reply. Later calls only apply their options. `subject` is what option functions get.
 * It never throws, whatever it is handed.
 */
export function enterRequest<Subject>(
  request: IncomingRequest,
  response: object | undefined,
  policy?: Policy<Subject>,
  subject?: Subject,
): Slot {
  const filter = policy?.accept(subject as Subject);
  const exchange = guarded("read a request's baggage", () => exchangeFor(request, response, filter));
  if (exchange === undefined) return acceptNothing(request, undefined, filter ?? configuredFilter());
  if (policy !== undefined) {
    exchange.reply = policy.reply(subject as Subject) ?? exchange.reply;
    exchange.serverTiming = policy.serverTiming(subject as Subject) ?? exchange.serverTiming;
  }
  overridden.call(exchange);

  // Earlier middleware may have called `next` in a fork, which is kept unless it may hold what is now refused.
  const current = filter === undefined ? state.transit.current() : undefined;
  return current !== undefined && rootOf(current) === exchange.scope ? current : exchange.scope;
}

/** Like `enterRequest`, for the `stream` event of an HTTP/2 server, which comes before any `request` event. */
export function enterStream(stream: ServerHttp2Stream, request: IncomingRequest): Slot {
  const find = (): Exchange => (stream as Holder)[EXCHANGE] ?? open(request, stream, undefined, undefined);
  return (
    guarded("read a request's baggage", find)?.scope ?? acceptNothing(request, undefined, configuredFilter())
  );
}

function exchangeFor(request: IncomingRequest, given: object | undefined, filter?: Filter): HttpExchange {
  const stream = streamOf(request);
  // An `upgrade` or `connect` listener is handed a socket, which outlives the request.
  const response = given && request.upgrade === true && !('writeHead' in given) ? undefined : given;
  let exchange = ((stream ?? request) as Holder)[EXCHANGE];
  if (exchange === undefined) exchange = open(request, stream, response, filter);
  else if (filter !== undefined) {
    exchange.request = request;
    accept.call(exchange, filter);
  }
  if (stream !== undefined) {
    bindEvents(exchange.scope, request);
    bindEvents(exchange.scope, response);
  }
  return exchange;
}

/** Of HTTP/2. */
export function streamOf(request: IncomingRequest): ServerHttp2Stream | undefined {
  return request.httpVersionMajor === 2 ? request.stream : undefined;
}

function open(
  request: IncomingRequest,
  stream: ServerHttp2Stream | undefined,
  response: object | undefined,
  filter: Filter = configuredFilter(),
): HttpExchange {
  const headers = request.headers ?? {};
  const arrived: Carried = { text: textOf(headers[BAGGAGE]), bytes: NO_BYTES };
  const scope = admitOn(request, scopeOfRequest(request), arrived, filter);
  const exchange: HttpExchange = {
    scope,
    arrived,
    reply: undefined,
    serverTiming: undefined,
    accept,
    overridden,
    request,
    response,
    filtered: undefined,
  };
  ((stream ?? request) as Holder)[EXCHANGE] = exchange;
  setScopeOfRequest(request, scope);
  noteCarrier(request.headers ?? headers, scope);
  beginRequest(scope, headers[REPLY_TO] === undefined ? undefined : textOf(headers[REPLY_TO]));
  noteFilter(exchange, stream, filter);
  if (stream === undefined) bindEvents(scope, request);
  if (stream ?? response) guarded('arrange a reply', () => arrangeAnswer(exchange, stream));
  return exchange;
}

function accept(this: HttpExchange, filter: Filter): string {
  const { request, scope } = this;
  admitOn(request, scope, this.arrived, filter);
  noteFilter(this, streamOf(request), filter);
  return guarded("read a request's baggage", () => textOf(request.headers?.[BAGGAGE])) ?? '';
}

function overridden(this: HttpExchange): void {
  const { response } = this;
  if (response) guarded("watch a response's end", () => watchEnd(response));
}

/** Opens a scope, or fills `earlier` anew, and leaves on the request only what that holds. */
function admitOn(
  request: IncomingRequest,
  earlier: Slot | undefined,
  arrived: Carried,
  filter: Filter,
): Slot {
  const admitted = guarded('apply baggage.accept', () => {
    const { scope, accepted } = earlier
      ? { scope: earlier, accepted: readmit(earlier, arrived, filter) }
      : admit(arrived, filter);
    // An earlier filter may have taken away what this one lets in.
    if (filter !== 'all' || textOf(request.headers?.[BAGGAGE]) !== accepted.text) {
      showAccepted(request, accepted.text);
    }
    return scope;
  });
  return admitted ?? acceptNothing(request, earlier, filter);
}

/** After a failure. Where nothing could have been refused, the request stays as it came. */
function acceptNothing(request: IncomingRequest, earlier: Slot | undefined, filter: Filter): Slot {
  if (filter !== 'all') removeHeader(request, BAGGAGE);
  if (earlier === undefined) return admit(NOTHING, 'none').scope;
  readmit(earlier, NOTHING, 'none');
  return earlier;
}

function noteFilter(exchange: HttpExchange, stream: ServerHttp2Stream | undefined, filter: Filter): void {
  const isFirst = exchange.filtered === undefined;
  if (isFirst && filter === 'all') return;
  exchange.filtered = filter !== 'all';
  if (!isFirst) return;
  guarded("watch a request's trailers", () =>
    refuseTrailers(exchange.request, stream, () => exchange.filtered === true),
  );
}

function arrangeAnswer(exchange: HttpExchange, stream: ServerHttp2Stream | undefined): void {
  const { scope, request } = exchange;
  const response = stream ?? (exchange.response as object);
  if (stream !== undefined) answerStream(exchange, stream, request.headers);
  else if (isOnWire(request, response)) answerOnWire(exchange, response);
  else answerAtWriteHead(exchange, response);
  setExchange(scope, exchange);
  if (!isEmitter(response)) return;

  // One more listener could pass the limit at which Node warns, so the end is seen from `emit` where that can be.
  const { emit } = response as { emit: unknown };
  bindEmitter(scope, response, (args) => args[0] === 'close' && close(scope));
  if (response.emit === emit) response.once('close', () => close(scope));
}

function close(scope: Slot): void {
  endRequest(scope);
  setExchange(scope, undefined);
}

function bindEvents(scope: Slot, target: object | undefined): void {
  guarded("bind a request's events", () => isEmitter(target) && bindEmitter(scope, target));
}

function isEmitter(target: object | undefined): target is EventEmitter {
  return typeof (target as Partial<EventEmitter> | undefined)?.emit === 'function';
}
