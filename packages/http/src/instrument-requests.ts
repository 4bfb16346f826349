import { guarded } from '../../api/src/internal';
import { isIdle } from './call';
import { RequestCall, type AgentOptions, type Request } from './client-request';
import { withEdits, type Edits, type HeaderBlock } from './header-block';
import { observers } from './observers';
import { patchDirectly, type Patched } from './patch';

const CALL = Symbol('baggage-plane.call');

/**
 * Node turns the headers of every HTTP/1 request into text in `_storeHeader`, however they were given and whatever
 * sends them. No public method or diagnostics channel is both that late and still in time.
 */
interface Covered extends Request {
  _storeHeader: StoreHeader;
  /** `null` for a request that is left alone. */
  [CALL]?: RequestCall | null;
}

type StoreHeader = (this: Covered, firstLine: string, headers: HeaderBlock) => void;
type AddRequest = (this: object, request: Covered, options?: AgentOptions, ...rest: unknown[]) => unknown;

/**
 * Covers `node:http` and `https` clients at the prototype of their requests, so it makes no difference how or
 * when `request` and `get` were imported.
 */
export function instrumentRequests(): (() => void)[] {
  const { Agent, OutgoingMessage, ClientRequest } = require('node:http') as typeof import('node:http');
  let prototype = ClientRequest.prototype as Covered;
  // nock puts a subclass in the place of ClientRequest, which `request` does not use.
  for (let above: unknown; (above = Object.getPrototypeOf(prototype)) instanceof OutgoingMessage;) {
    prototype = above as Covered;
  }
  return [
    // The constructor sets the Host header, or else stores a list of headers, with the caller on the stack.
    patchDirectly(
      prototype,
      'setHeader',
      (inner, patched) =>
        function (this: Covered, name, value) {
          if (!patched.undone) callOf(this);
          return inner.setHeader.call(this, name, value);
        },
    ),
    patchDirectly(prototype, '_storeHeader', withBaggage),
    patchDirectly(Agent.prototype as unknown as { addRequest: AddRequest }, 'addRequest', counting),
  ];
}

function callOf(request: Covered): RequestCall | null {
  const known = request[CALL];
  return known === undefined ? start(request) : known;
}

function start(request: Covered): RequestCall | null {
  if (isIdle() && observers.all.length === 0) return null;
  const call = guarded('start a call', () => (request[CALL] = new RequestCall(request)));
  if (call === undefined) Reflect.set(request, CALL, null);
  return call ?? null;
}

function counting(inner: { addRequest: AddRequest }, patched: Patched): AddRequest {
  return function (...args) {
    const call = !patched.undone && typeof args[0] === 'object' && args[0] !== null ? callOf(args[0]) : null;
    if (call === null) return inner.addRequest.apply(this, args);
    guarded("read a call's options", () => call.noteAgent(this, args[1]));
    try {
      const result = inner.addRequest.apply(this, args);
      guarded('count a call', () => call.queued());
      return result;
    } catch (error) {
      call.fail(error);
      throw error;
    }
  };
}

// The table of a request's headers is left as it was, since a client that follows a redirect may copy `getHeaders()`
// to any host. Headers that it lacks are lent to it, which spares Node a second check of all the others.

function withBaggage(inner: Pick<Covered, '_storeHeader'>, patched: Patched): StoreHeader {
  return function (firstLine, headers) {
    const call = patched.undone ? null : callOf(this);
    if (call === null) return inner._storeHeader.call(this, firstLine, headers);
    const sent = guarded('add baggage to a request', () => edited(call, headers)) ?? headers;
    try {
      inner._storeHeader.call(this, firstLine, sent);
    } catch (error) {
      call.fail(error);
      throw error;
    } finally {
      if (call.lent !== undefined) takeBack(call, call.lent);
    }
  };
}

function edited(call: RequestCall, headers: HeaderBlock): HeaderBlock {
  const edits = call.editsOf(headers);
  const { table } = call;
  if (table === undefined || edits.length === 0) return withEdits(headers, edits);
  for (let at = 0; at < edits.length; at += 2) {
    if (table[edits[at]] !== undefined) return withEdits(Object.values(table), edits);
  }
  for (let at = 0; at < edits.length; at += 2) {
    if (edits[at + 1] !== '') table[edits[at]] = [edits[at], edits[at + 1]];
  }
  call.lent = edits;
  return table;
}

function takeBack(call: RequestCall, lent: Edits): void {
  for (let at = 0; at < lent.length; at += 2) delete call.table?.[lent[at]];
  call.lent = undefined;
}
