import type { ServerHttp2Stream } from 'node:http2';
import { bindTo, state, type Slot } from '../../api/src/internal';
import {
  admit,
  configuredFilter,
  NO_BYTES,
  noteCopiedReply,
  readmit,
  replyHeaderFor,
  rootOf,
  scopeOfRequest,
  setScopeOfRequest,
  type Carried,
  type Filter,
  type Policy,
} from '../../transport/src/internal';
import { BAGGAGE, REPLY, replaceIn, textOf, valueIn, withValue, type HeaderBlock } from './header-block';
import { editHeader, type Message } from './outgoing-message';

/** What is used of a request of `node:http`, of `node:http2`, or of a framework's test double. */
export interface IncomingRequest {
  headers: Record<string, unknown>;
  rawHeaders?: string[];
  headersDistinct?: Record<string, string[] | undefined>;
  httpVersionMajor?: number;
  stream?: ServerHttp2Stream;
}

/**
 * One request and its response. All adapters that see the request share it, also those of other copies of
 * the package, so a field keeps its name and meaning.
 */
interface Exchange {
  readonly scope: Slot;
  /** As it came, for a later adapter whose own `accept` may allow more. */
  readonly arrived: Carried;
  /** An adapter's override of `baggage.reply`. */
  reply: boolean | undefined;
}

const EXCHANGE = Symbol.for('baggage-plane.http-exchange');

interface Holder {
  [EXCHANGE]?: Exchange;
}

/**
 * The scope to handle a request in. The first call for a request opens it, ties the events of both sides to
 * it and arranges the reply. Later calls only apply their options. `subject` is what option functions get.
 */
export function enterRequest<Subject>(
  request: IncomingRequest,
  response: object | undefined,
  policy?: Policy<Subject>,
  subject?: Subject,
): Slot {
  const filter = policy?.accept(subject as Subject);
  const stream = request.httpVersionMajor === 2 ? request.stream : undefined;
  let exchange = ((stream ?? request) as Holder)[EXCHANGE];
  if (exchange === undefined) {
    exchange = stream ? openStream(stream, request, filter) : openMessage(request, response, filter);
  } else if (filter !== undefined) {
    replaceHeader(request, BAGGAGE, readmit(exchange.scope, exchange.arrived, filter).text);
  }
  exchange.reply = policy?.reply(subject as Subject) ?? exchange.reply;

  const { scope } = exchange;
  if (stream) {
    bindTo(scope, request);
    if (response) bindTo(scope, response);
  }
  // Earlier middleware may have called `next` in a fork, which is kept unless it may hold what is now refused.
  const current = filter === undefined ? state.transit.current() : undefined;
  return current !== undefined && rootOf(current) === scope ? current : scope;
}

/** Like `enterRequest`, for the `stream` event of an HTTP/2 server, which comes before any `request` event. */
export function enterStream(stream: ServerHttp2Stream, request: IncomingRequest): Slot {
  return ((stream as Holder)[EXCHANGE] ?? openStream(stream, request, undefined)).scope;
}

function open(holder: object, request: IncomingRequest, filter: Filter = configuredFilter()): Exchange {
  const arrived: Carried = { text: textOf(request.headers[BAGGAGE]), bytes: NO_BYTES };
  const earlier = scopeOfRequest(request);
  const { scope, accepted } = earlier
    ? { scope: earlier, accepted: readmit(earlier, arrived, filter) }
    : admit(arrived, filter);
  if (accepted !== arrived) replaceHeader(request, BAGGAGE, accepted.text);
  setScopeOfRequest(request, scope);
  if ('emit' in holder) bindTo(scope, holder);
  return ((holder as Holder)[EXCHANGE] = { scope, arrived, reply: undefined });
}

function openMessage(request: IncomingRequest, response: object | undefined, filter?: Filter): Exchange {
  const exchange = open(request, request, filter);
  if (response === undefined || !('_storeHeader' in response)) return exchange;
  const message = bindTo(exchange.scope, response as Message);
  const store = message._storeHeader;
  message._storeHeader = function (firstLine, headers) {
    store.call(
      this,
      firstLine,
      editHeader(this, headers, REPLY, (given) => replyHeader(exchange, given)),
    );
  };
  return exchange;
}

function openStream(stream: ServerHttp2Stream, request: IncomingRequest, filter?: Filter): Exchange {
  const exchange = open(stream, request, filter);
  const withReply = <T>(headers: T): T => {
    const reply = replyHeader(exchange, valueIn(headers as HeaderBlock, REPLY));
    return reply === undefined ? headers : (withValue(headers as HeaderBlock, REPLY, reply) as T);
  };
  const respond = stream.respond.bind(stream);
  const respondWithFD = stream.respondWithFD.bind(stream);
  const respondWithFile = stream.respondWithFile.bind(stream);
  stream.respond = (headers, options) => respond(withReply(headers), options);
  stream.respondWithFD = (file, headers, options) => respondWithFD(file, withReply(headers), options);
  stream.respondWithFile = (path, headers, options) => respondWithFile(path, withReply(headers), options);
  return exchange;
}

/** The reply header to send in place of `given`: empty for none, and `undefined` if there is nothing to do. */
function replyHeader({ scope, reply }: Exchange, given: string | undefined): string | undefined {
  if (given !== undefined) noteCopiedReply(scope);
  const header = replyHeaderFor(scope, { wanted: reply });
  if (header !== '') return header;
  return given === undefined ? undefined : '';
}

/** Leaves `value` as the only such header, or none if it is empty, in each of Node's views of a request's headers. */
function replaceHeader(request: IncomingRequest, name: string, value: string): void {
  // Node builds these two on first use, from as many raw headers as it counted, so they come first.
  const { headers, headersDistinct, rawHeaders } = request;
  if (value === '') {
    delete headers[name];
    delete headersDistinct?.[name];
  } else {
    headers[name] = value;
    if (headersDistinct) headersDistinct[name] = [value];
  }
  if (rawHeaders) replaceIn(rawHeaders, name, value);
}

export function removeHeader(request: IncomingRequest, name: string): void {
  replaceHeader(request, name, '');
}
