// The least that `register` must do for this one proxy, written by hand. It checks the header and the callee's host, binds the
// events of four streams, counts the call and looks for a copied reply. It has no contexts, limits, forks or error handling.
import { AsyncLocalStorage } from 'node:async_hooks';
import type { EventEmitter } from 'node:events';
import { ClientRequest, Server, type IncomingMessage, type ServerResponse } from 'node:http';
import { IS_HEADER } from './by-hand';
import { foldReply, newCallId, writeReply } from './reply-by-hand';

interface Scope {
  readonly text: string;
  readonly totals: Map<string, number> | undefined;
  calls: number;
}

type Emit = (this: EventEmitter, ...args: unknown[]) => boolean;
type Table = Record<string, [string, string]>;

interface Message {
  _header: string;
  _storeHeader: (this: this, firstLine: string, headers: Table) => void;
}

const LISTED = new Set(['127.0.0.1']);
const HAS_REPLY = /\nbaggage-reply:/i;

const storage = new AsyncLocalStorage<Scope>();

function bind(scope: Scope, stream: EventEmitter, onResponse?: (response: IncomingMessage) => void): void {
  const { emit } = stream as { emit: Emit };
  stream.emit = (...args: unknown[]) => {
    if (args[0] === 'response') onResponse?.(args[1] as IncomingMessage);
    return stream.listenerCount(args[0] as string) > 0 && storage.run(scope, () => emit.apply(stream, args));
  };
}

function coverServers(replies: boolean): void {
  const { emit } = Server.prototype as { emit: Emit };
  (Server.prototype as { emit: Emit }).emit = function (...args) {
    if (args[0] !== 'request') return emit.apply(this, args);
    const [, request, response] = args as [string, IncomingMessage, ServerResponse & Message];
    const header = request.headers.baggage as string;
    const scope: Scope = {
      text: IS_HEADER.test(header) ? header : '',
      totals: replies ? new Map() : undefined,
      calls: 0,
    };
    bind(scope, request);
    bind(scope, response);
    const store = response._storeHeader;
    response._storeHeader = (firstLine, headers) => {
      store.call(response, firstLine, headers);
      if (HAS_REPLY.test(response._header) || scope.calls > 0) throw new Error('Not a case for this proxy');
      if (scope.totals === undefined) return;
      response._header = `${response._header.slice(0, -2)}baggage-reply: ${writeReply(scope.totals)}\r\n\r\n`;
    };
    return storage.run(scope, () => emit.apply(this, args));
  };
}

function coverRequests(): void {
  const prototype = ClientRequest.prototype as ClientRequest & Message;
  const store = prototype._storeHeader;
  prototype._storeHeader = function (firstLine, headers) {
    const scope = storage.getStore();
    if (scope === undefined || !LISTED.has(this.host)) return store.call(this, firstLine, headers);
    const { totals } = scope;
    const id = totals === undefined ? '' : newCallId();
    headers.baggage = ['baggage', scope.text];
    if (id !== '') headers['baggage-reply-to'] = ['baggage-reply-to', id];
    store.call(this, firstLine, headers);
    scope.calls++;
    bind(scope, this, (response) => {
      if (totals !== undefined) foldReply(response.headers['baggage-reply'] as string, id, totals);
      scope.calls--;
      bind(scope, response);
    });
  };
}

export function instrumentByHand(replies: boolean): void {
  coverServers(replies);
  coverRequests();
}

export function addTotal(name: string, amount: number): void {
  const totals = storage.getStore()?.totals;
  totals?.set(name, (totals.get(name) ?? 0) + amount);
}
