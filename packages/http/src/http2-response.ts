import type { ServerHttp2Stream, ServerStreamResponseOptions } from 'node:http2';
import { guarded } from '../../api/src/internal';
import { isHandedOver, SERVER_TIMING, type Exchange } from '../../transport/src/internal';
import { isList, valueIn, type HeaderBlock } from './header-block';
import { holdHead, isPlainHead } from './http2-held-head';
import {
  additionsFor,
  hasAnswer,
  takesTrailers,
  trailerFor,
  withReply,
  withTiming,
  type HeadKind,
} from './response-head';

type Method = (this: unknown, ...args: unknown[]) => unknown;
type Options = ServerStreamResponseOptions | undefined;

const METHODS = ['respond', 'respondWithFD', 'respondWithFile', 'sendTrailers', 'end'] as const;
const WITHOUT_BODY = [204, 205, 304];

/** Arranges the reply and `Server-Timing` of a stream. The compatibility API writes through these methods too. */
export function answerStream(
  exchange: Exchange,
  stream: ServerHttp2Stream,
  requestHeaders: Readonly<Record<string, unknown>>,
): void {
  const methods = stream as unknown as Record<(typeof METHODS)[number] | '_write' | '_writev', Method>;
  const [respond, respondWithFD, respondWithFile, sendTrailers, end] = METHODS.map((name) => {
    if (typeof methods[name] !== 'function') throw new TypeError(`the HTTP/2 stream has no ${name} method`);
    return methods[name].bind(stream);
  });
  const isTunnel = requestHeaders[':method'] === 'CONNECT';
  let ending = false;
  let open = false;
  let trailer = '';
  let release: (() => void) | undefined;

  /** Node throws for any other head, and gRPC answers for a stream that it has taken. */
  const isOurs = (headers: unknown): headers is HeaderBlock =>
    isBlock(headers) && !stream.headersSent && !stream.closed && !stream.destroyed && !isHandedOver(stream);

  const streams = (headers: HeaderBlock, options: Options): boolean =>
    !(ending || isTunnel || stream.writableEnded || options?.endStream) &&
    !WITHOUT_BODY.includes(Number(valueIn(headers, ':status')));

  function withAnswer(headers: HeaderBlock, kind: HeadKind): [headers: HeaderBlock, replies: boolean] {
    const given = valueIn(headers, SERVER_TIMING);
    const { reply, timing } = additionsFor(exchange, kind, given);
    return [
      keepingMarks(headers, withTiming(withReply(exchange, headers, reply), given, timing)),
      reply !== '',
    ];
  }

  function sendHead(headers: unknown, options: Options): void {
    let opens = false;
    const edited = guarded('add a reply to a response', () => {
      if (!isOurs(headers) || !(options === undefined || isTable(options))) return undefined;
      const isStream = streams(headers, options);
      opens = isStream && takesTrailers(requestHeaders);
      const [answered, replies] = withAnswer(headers, opens ? 'open' : isStream ? 'unfollowed' : 'last');
      const adds = opens && replies && !options?.waitForTrailers;
      return { headers: answered, options: adds ? { ...options, waitForTrailers: true } : options };
    });
    if (edited === undefined) return void respond(headers, options);
    respond(edited.headers, edited.options);
    open = opens;
    if (edited.options !== options) guarded('wait for trailers', () => hideTrailers(stream));
  }

  function hold(headers: unknown, options: Options): (() => void) | undefined {
    if (!hasAnswer(exchange) || !isOurs(headers) || stream.writableLength > 0) return undefined;
    if (!(options === undefined || isTable(options)) || !streams(headers, options)) return undefined;
    if (!isPlainHead(headers ?? {}, marksOf(headers))) return undefined;
    const copies = [keepingMarks(headers, structuredClone({ ...headers })), { ...options }] as const;
    return holdHead(stream, (isClosing) => {
      ending ||= isClosing;
      sendHead(...copies);
    });
  }

  function withLast(headers: unknown): unknown {
    const edit = (): unknown => (isOurs(headers) ? withAnswer(headers, 'last')[0] : headers);
    return guarded('add a reply to a response', edit) ?? headers;
  }

  methods.respond = (headers, options) => {
    const holding = guarded('hold a head', () => hold(headers, options as Options));
    if (holding === undefined) sendHead(headers, options as Options);
    else release = holding;
  };
  methods.respondWithFD = (file, headers, options) => respondWithFD(file, withLast(headers), options);
  methods.respondWithFile = (path, headers, options) => respondWithFile(path, withLast(headers), options);
  methods.end = (...args) => {
    ending = true;
    release?.();
    if (open && !stream.closed) trailer = guarded('make the last reply', () => trailerFor(exchange)) ?? '';
    open = false;
    return end(...args);
  };
  // A write before any head makes Node respond by itself, and not through the method above.
  for (const name of ['_write', '_writev'] as const) {
    const write = methods[name];
    methods[name] = function (...args) {
      if (isOurs(undefined) && hasAnswer(exchange)) sendHead(undefined, undefined);
      return write.apply(this, args);
    };
  }
  methods.sendTrailers = (given) => {
    const edit = (): unknown =>
      isBlock(given) && !isHandedOver(stream)
        ? keepingMarks(given, withReply(exchange, given, trailer))
        : given;
    return sendTrailers(guarded('add a reply to trailers', edit) ?? given);
  };
}

/** The application did not ask for trailers, so it is not asked for any, and its `close` waits for ours. */
function hideTrailers(stream: ServerHttp2Stream): void {
  const methods = stream as unknown as Record<'emit' | 'close', Method>;
  const { emit, close } = methods;
  let sent = false;
  let closing = false;
  methods.emit = function (...args) {
    if (args[0] !== 'wantTrailers') return emit.apply(this, args);
    stream.sendTrailers({});
    // Node hands them on in an immediate of its own.
    setImmediate(() => {
      sent = true;
      if (closing) stream.close();
    });
    return true;
  };
  methods.close = function (...args) {
    const [code, callback] = args;
    if (sent || code || !stream.writableEnded) return close.apply(this, args);
    closing = true;
    if (typeof callback === 'function') stream.once('close', callback as () => void);
    return undefined;
  };
}

function isTable(value: unknown): boolean {
  return typeof value === 'object' && value !== null && !isList(value);
}

function isBlock(value: unknown): value is HeaderBlock {
  return value === undefined || isTable(value) || (isList(value) && !isList(value[0]));
}

function marksKey(): symbol {
  return (require('node:http2') as typeof import('node:http2')).sensitiveHeaders;
}

/** The names that must never be indexed. */
function marksOf(block: HeaderBlock): unknown {
  return (block as Record<symbol, unknown> | undefined)?.[marksKey()];
}

function keepingMarks(given: HeaderBlock, copy: HeaderBlock): HeaderBlock {
  const marks = copy === given ? undefined : marksOf(given);
  return marks === undefined ? copy : Object.assign(copy as object, { [marksKey()]: marks });
}
