import type { ClientRequest, OutgoingHttpHeaders, ServerResponse } from 'node:http';
import { captureScope, guarded, state, type Slot } from '../../api/src/internal';
import { additionsFor, ANSWER_AT_HEAD, patch, privatePart } from '../../http/src/internal';
import { noteCopiedReply, SERVER_TIMING, type Exchange } from '../../transport/src/internal';

// Bun's `node:http` has none of the private methods that `instrumentHttp` patches on Node. Its client calls a native
// `fetch` with `getHeaders()`, and its server keeps a `Headers` until the first bytes leave. Neither has trailers.

type Method = (this: unknown, ...args: unknown[]) => unknown;

interface Request extends ClientRequest {
  _storeHeader(firstLine: string, headers: OutgoingHttpHeaders): void;
  [SENDING]?: Sending;
}

interface Sending {
  readonly scope: Slot;
  /** Whether it has been told to send, so that Bun is about to ask for its headers. */
  started: boolean;
  stored: OutgoingHttpHeaders | undefined;
}

const SENDING = Symbol('baggage-plane.sending');
const SENDERS = ['write', 'end', 'flushHeaders'] as const;
const REPLY = 'baggage-reply';

const headersOf = privatePart('headers');

export function coverBunHttp(): void {
  const http = require('node:http') as typeof import('node:http');
  if ('_storeHeader' in http.ClientRequest.prototype) return;
  coverRequests(http.ClientRequest.prototype as Request);
  Object.defineProperty(http.ServerResponse.prototype, ANSWER_AT_HEAD, { value: answerAtHead });
}

/** Passes a request's headers through a `_storeHeader` of our own, where `instrumentHttp` edits them as on Node. */
function coverRequests(prototype: Request): void {
  const store = function (this: Request, _firstLine: string, headers: OutgoingHttpHeaders): void {
    (this[SENDING] as Sending).stored = headers;
  };
  Object.defineProperty(prototype, '_storeHeader', { value: store, writable: true, configurable: true });
  for (const name of SENDERS) watchAssignment(prototype, name);
  patch(
    prototype,
    'getHeaders',
    (getHeaders) =>
      function (this: Request) {
        const headers = getHeaders.call(this);
        const sending = this[SENDING];
        // A client that follows a redirect may copy them to any host once it has the response.
        if (sending?.started !== true || this.destroyed || (this as { res?: unknown }).res) return headers;
        guarded('add baggage to a request', () =>
          state.transit.run(sending.scope, () => this._storeHeader('', { ...headers })),
        );
        return sending.stored ?? headers;
      },
  );
}

/** The constructor gives each request its own methods, with the caller on the stack. */
function watchAssignment(prototype: Request, name: (typeof SENDERS)[number]): void {
  const parent = Object.getPrototypeOf(prototype) as object;
  Object.defineProperty(prototype, name, {
    configurable: true,
    get: (): unknown => Reflect.get(parent, name),
    set(this: Request, method: Method) {
      // A library may be patching a prototype.
      const value = Object.hasOwn(this, 'constructor') ? method : noting(this, method);
      Object.defineProperty(this, name, { value, writable: true, enumerable: true, configurable: true });
    },
  });
}

function noting(request: Request, method: Method): Method {
  const sending = (request[SENDING] ??= { scope: captureScope(), started: false, stored: undefined });
  return function (...args) {
    sending.started = true;
    return method.apply(this, args);
  };
}

/** Adds the reply just before the first bytes leave, which may be long after `writeHead`. */
function answerAtHead(this: ServerResponse, exchange: Exchange): void {
  let ending = false;
  let answered = false;
  const answer = (): void => {
    if (answered) return;
    answered = true;
    guarded('add a reply to a response', () => addAnswer(exchange, this, ending));
  };
  const methods = this as unknown as Record<string, Method>;
  for (const name of SENDERS) {
    methods[name] = (...args) => {
      ending ||= name === 'end';
      // Bun would call it next, and the application's hooks on it may still set headers.
      if (!answered && !this.headersSent) this.writeHead(this.statusCode);
      answer();
      return (Object.getPrototypeOf(this) as typeof methods)[name].apply(this, args);
    };
  }
  // Bun makes a response's table at its first header.
  this.setHeader(REPLY, '').removeHeader(REPLY);
}

function addAnswer(exchange: Exchange, response: ServerResponse, ending: boolean): void {
  const headers = headersOf(response) as Headers;
  if (headers.has(REPLY)) noteCopiedReply(exchange.scope);
  headers.delete(REPLY);
  const hasBody = (response as { _hasBody?: boolean })._hasBody !== false;
  const isLast = ending || !hasBody || headers.has('content-length');
  const given = headers.get(SERVER_TIMING) ?? undefined;
  const { reply, timing } = additionsFor(exchange, isLast ? 'last' : 'unfollowed', given);
  if (reply !== '') headers.set(REPLY, reply);
  if (timing !== '') headers.append(SERVER_TIMING, timing);
}
