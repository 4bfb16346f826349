import type { ServerResponse } from 'node:http';
import { guarded, state, type Slot } from '../../api/src/internal';
import { noteCopiedReply } from '../../transport/src/internal';
import type { Exchange } from '../../transport/src/request-scope';
import { SERVER_TIMING } from '../../transport/src/server-timing';
import { REPLY } from './header-block';
import { additionsFor, hasAnswer, trailerFor, type HeadKind } from './response-head';

// `writeHead` only turns a head into text. That text, each chunk and the trailers all leave through `_send`, which
// is not public, but is the one place that knows when. No `Trailer` header announces ours: Node would throw at a
// relay that copied it onto a response which is not chunked.

type Send = (this: Response, data: unknown, encoding: unknown, callback: unknown, length: unknown) => boolean;
type End = (this: Response, ...args: unknown[]) => unknown;

interface Response {
  _send: Send;
  _header: string | null;
  _headerSent: boolean;
  _hasBody: boolean;
  chunkedEncoding: boolean;
  end: End;
  [ANSWER]: Answer;
}

interface Answer {
  readonly exchange: Exchange;
  readonly send: Send;
  /** What `response.end` reads as, once it is watched. */
  end: End | undefined;
  ending: boolean;
  /** The scope that called `end`. */
  sender: Slot | undefined;
  open: boolean;
}

const ANSWER = Symbol.for('baggage-plane.http1-answer');
const LAST_CHUNK = '0\r\n';
const HAS_REPLY = /\nbaggage-reply:/i;
const HAS_LENGTH = /\ncontent-length:/i;
const REPLY_LINES = /(?<=\n)baggage-reply:[^\n]*\n/gi;
const TIMING_VALUES = /(?<=\nserver-timing: )[^\r]*/gi;

/** Whether Node's own server writes this response to a socket. A test double's headers are read from its table. */
export function isOnWire(request: object, response: object): boolean {
  const { _send, _header, _headerSent, _hasBody } = response as Partial<Response>;
  const { socket } = request as { socket?: { parser?: unknown } };
  return (
    typeof _send === 'function' &&
    _header !== undefined &&
    typeof _headerSent === 'boolean' &&
    typeof _hasBody === 'boolean' &&
    Boolean(socket?.parser)
  );
}

/** Arranges the reply and `Server-Timing` of a response that `isOnWire`. */
export function answerOnWire(exchange: Exchange, target: object): void {
  const response = target as Response;
  const answer = {
    exchange,
    send: response._send,
    end: undefined,
    ending: false,
    sender: undefined,
    open: false,
  };
  response[ANSWER] = answer;
  response._send = send;
}

/**
 * Notes when the application calls `end`, if there is an answer that depends on it. Compression middleware puts its
 * own `end` in front, and calls Node's long after, so each one that is put there is watched too.
 */
export function watchEnd(target: object): void {
  const response = target as Response;
  const answer = response[ANSWER] as Answer | undefined;
  if (answer === undefined || answer.end !== undefined || !hasAnswer(answer.exchange)) return;
  const first = Object.hasOwn(response, 'end') ? noting(answer, response.end) : inheritedEnd;
  Object.defineProperty(response, 'end', WATCHED_END);
  answer.end = first;
}

const WATCHED_END: PropertyDescriptor & ThisType<Response> = {
  configurable: true,
  enumerable: true,
  get() {
    return this[ANSWER].end;
  },
  set(end: End) {
    this[ANSWER].end = typeof end === 'function' ? noting(this[ANSWER], end) : end;
  },
};

/** Looked up on each call, since Express gives a response another prototype. */
function inheritedEnd(this: Response, ...args: unknown[]): unknown {
  noteEnd(this[ANSWER]);
  return (Object.getPrototypeOf(this) as ServerResponse & Response).end.apply(this, args as []);
}

function noting(answer: Answer, end: End): End {
  return new Proxy(end, {
    apply(target, receiver, args): unknown {
      noteEnd(answer);
      return Reflect.apply(target, receiver, args);
    },
  });
}

function noteEnd(answer: Answer): void {
  if (answer.ending) return;
  answer.ending = true;
  answer.sender = state.transit.current();
}

const send: Send = function (data, encoding, callback, length) {
  const answer = this[ANSWER];
  if (!this._headerSent) guarded('add a reply to a response', () => finishHead(answer, this));
  // The application's chunks are sent with no callback, so none of them can pass for the last.
  const isLast = this.chunkedEncoding && callback && typeof data === 'string' && data.startsWith(LAST_CHUNK);
  const sent = isLast ? guarded('add a reply to trailers', () => finishTrailers(answer, data)) : undefined;
  return answer.send.call(this, sent ?? data, encoding, callback, length);
};

function finishHead(answer: Answer, response: Response): void {
  if (typeof response._header !== 'string') return;
  const { exchange } = answer;
  const head = (response._header = withoutCopies(exchange, response._header));
  if (!hasAnswer(exchange)) return;
  const kind = kindOf(answer, response, head);
  const given = head.match(TIMING_VALUES)?.join(', ');
  const { reply, timing } = asSender(answer, () => additionsFor(exchange, kind, given));
  answer.open = kind === 'open';
  response._header = withLines(head, line(REPLY, reply) + line(SERVER_TIMING, timing));
}

function kindOf(answer: Answer, response: Response, head: string): HeadKind {
  if (answer.ending || !response._hasBody) return 'last';
  if (response.chunkedEncoding) return 'open';
  // A body that ends with its connection, as one for HTTP/1.0 does. nginx asks in that version by default.
  return answer.end === undefined || HAS_LENGTH.test(head) ? 'last' : 'unfollowed';
}

function finishTrailers(answer: Answer, given: string): string {
  const trailers = withoutCopies(answer.exchange, given);
  if (!answer.open) return trailers;
  answer.open = false;
  return withLines(
    trailers,
    line(
      REPLY,
      asSender(answer, () => trailerFor(answer.exchange)),
    ),
  );
}

function asSender<T>({ sender }: Answer, work: () => T): T {
  return sender === undefined || sender === state.transit.current()
    ? work()
    : state.transit.run(sender, work);
}

function withoutCopies({ scope }: Exchange, block: string): string {
  if (!HAS_REPLY.test(block)) return block;
  noteCopiedReply(scope);
  return block.replace(REPLY_LINES, '');
}

function line(name: string, value: string): string {
  return value === '' ? '' : `${name}: ${value}\r\n`;
}

/** A head and a block of trailers both end in an empty line. */
function withLines(block: string, lines: string): string {
  return lines === '' ? block : `${block.slice(0, -2)}${lines}\r\n`;
}
