import type { IncomingMessage, ServerResponse } from 'node:http';
import { guarded, state, type Slot } from '../../api/src/internal';
import { noteCopiedReply, SERVER_TIMING, type Exchange } from '../../transport/src/internal';
import { REPLY } from './header-block';
import {
  additionsFor,
  hasAnswer,
  showsTiming,
  takesTrailers,
  trailerFor,
  type HeadKind,
} from './response-head';

// `writeHead` only turns a head into text, in `_storeHeader`. That text, each chunk and the trailers leave through
// `_send`. Neither is public, but nothing else knows when. Deno's `end` may pass `_send` by, so a head with nothing
// to wait for is finished as soon as it is text. No `Trailer` header announces ours: Node would throw at a
// relay that copied it onto a response which is not chunked.

type Send = (this: Response, data: unknown, encoding: unknown, callback: unknown, length: unknown) => boolean;
type Store = (this: Response, firstLine: unknown, headers: unknown) => void;
type End = (this: Response, ...args: unknown[]) => unknown;

interface Response {
  _send: Send;
  _storeHeader: Store;
  _header: string | null;
  _headerSent: boolean;
  _hasBody: boolean;
  chunkedEncoding: boolean;
  req?: IncomingMessage;
  end: End;
  [ANSWER]: Answer;
}

/** Copies of the package share these, so a field keeps its name and meaning. */
interface Answer {
  readonly exchange: Exchange;
  readonly send: Send;
  readonly store: Store;
  /** What `response.end` reads as, once it is watched. */
  end: End | undefined;
  ending: boolean;
  /** The scope that called `end`. */
  sender: Slot | undefined;
  /** `head` until the head has its reply, and `open` from then until a trailer that was promised. */
  stage: 'head' | 'open' | 'done';
}

const ANSWER = Symbol.for('baggage-plane.http1-answer');
const LAST_CHUNK = '0\r\n';
const HAS_REPLY = /\nbaggage-reply:/i;
const HAS_LENGTH = /\ncontent-length:/i;
const REPLY_LINES = /(?<=\n)baggage-reply:[^\n]*\n/gi;
const TIMING_VALUES = /(?<=\nserver-timing: )[^\r]*/gi;

/** Whether Node's own server writes this response to a socket. A test double's headers are read from its table. */
export function isOnWire(request: object, response: object): boolean {
  const { _send, _storeHeader, _header, _headerSent, _hasBody } = response as Partial<Response>;
  const { socket } = request as { socket?: { parser?: unknown } };
  return (
    typeof _send === 'function' &&
    typeof _storeHeader === 'function' &&
    _header !== undefined &&
    typeof _headerSent === 'boolean' &&
    typeof _hasBody === 'boolean' &&
    Boolean(socket?.parser)
  );
}

/** Arranges the reply and `Server-Timing` of a response that `isOnWire`. */
export function answerOnWire(exchange: Exchange, target: object): void {
  const response = target as Response;
  response[ANSWER] = {
    exchange,
    send: response._send,
    store: response._storeHeader,
    end: undefined,
    ending: false,
    sender: undefined,
    stage: response._headerSent ? 'done' : 'head',
  };
  response._storeHeader = store;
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
  const first = Object.hasOwn(response, 'end') ? noting(response, response.end) : inheritedEnd;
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
    this[ANSWER].end = typeof end === 'function' ? noting(this, end) : end;
  },
};

/** Looked up on each call, since Express gives a response another prototype. */
function inheritedEnd(this: Response, ...args: unknown[]): unknown {
  noteEnd(this);
  finishHead(this);
  return (Object.getPrototypeOf(this) as ServerResponse & Response).end.apply(this, args as []);
}

function noting(response: Response, end: End): End {
  return new Proxy(end, {
    apply(target, receiver, args): unknown {
      noteEnd(response);
      return Reflect.apply(target, receiver, args);
    },
  });
}

function noteEnd(response: Response): void {
  const answer = response[ANSWER];
  if (answer.ending) return;
  answer.ending = true;
  answer.sender = state.transit.current();
}

const store: Store = function (firstLine, headers) {
  const answer = this[ANSWER];
  answer.store.call(this, firstLine, headers);
  if (answer.ending || !hasAnswer(answer.exchange)) finishHead(this);
};

const send: Send = function (data, encoding, callback, length) {
  const answer = this[ANSWER];
  if (answer.stage === 'head') finishHead(this);
  // The application's chunks are sent with no callback, so none of them can pass for the last.
  const isLast = this.chunkedEncoding && callback && typeof data === 'string' && data.startsWith(LAST_CHUNK);
  const sent = isLast ? guarded('add a reply to trailers', () => finishTrailers(answer, data)) : undefined;
  return answer.send.call(this, sent ?? data, encoding, callback, length);
};

function finishHead(response: Response): void {
  const { [ANSWER]: answer, _header: stored } = response;
  if (answer.stage !== 'head' || typeof stored !== 'string') return;
  answer.stage = 'done';
  guarded('add a reply to a response', () => {
    const head = (response._header = withoutCopies(answer.exchange, stored));
    if (!hasAnswer(answer.exchange)) return;
    const kind = kindOf(answer, response, head);
    const given = showsTiming(answer.exchange) ? head.match(TIMING_VALUES)?.join(', ') : undefined;
    const { reply, timing } = asSender(answer, () => additionsFor(answer.exchange, kind, given));
    response._header = withLines(head, line(REPLY, reply) + line(SERVER_TIMING, timing));
    if (kind === 'open') answer.stage = 'open';
  });
}

function kindOf(answer: Answer, response: Response, head: string): HeadKind {
  if (answer.ending || !response._hasBody) return 'last';
  if (response.chunkedEncoding) return takesTrailers(response.req?.headers) ? 'open' : 'unfollowed';
  // A body that ends with its connection, as one for HTTP/1.0 does. nginx asks in that version by default.
  return answer.end === undefined || HAS_LENGTH.test(head) ? 'last' : 'unfollowed';
}

function finishTrailers(answer: Answer, given: string): string {
  const trailers = withoutCopies(answer.exchange, given);
  if (answer.stage !== 'open') return trailers;
  answer.stage = 'done';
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
