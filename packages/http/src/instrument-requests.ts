import { guarded } from '../../api/src/internal';
import { isIdle } from './call';
import { RequestCall, type HeaderTable, type Request } from './client-request';
import { withEdits, type Edits, type HeaderBlock } from './header-block';
import { observers } from './observers';
import { patch } from './patch';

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
type AddRequest = (
  this: object,
  request: Covered,
  options?: { port?: unknown },
  ...rest: unknown[]
) => unknown;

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
    patch(
      prototype,
      'setHeader',
      (setHeader) =>
        function (this: Covered, name, value) {
          callOf(this);
          return setHeader.call(this, name, value);
        },
    ),
    patch(prototype, '_storeHeader', withBaggage),
    patch(Agent.prototype as unknown as { addRequest: AddRequest }, 'addRequest', counting),
  ];
}

function callOf(request: Covered): RequestCall | null {
  const known = request[CALL];
  return known === undefined ? start(request) : known;
}

function start(request: Covered): RequestCall | null {
  if (isIdle() && observers.all.length === 0) return null;
  const call = guarded('start a call', () => new RequestCall(request)) ?? null;
  Reflect.set(request, CALL, call);
  return call;
}

function counting(addRequest: AddRequest): AddRequest {
  return function (...args) {
    const call = typeof args[0] === 'object' && args[0] !== null ? callOf(args[0]) : null;
    if (call === null) return addRequest.apply(this, args);
    call.noteAgent(this, args[1]?.port);
    try {
      const result = addRequest.apply(this, args);
      guarded('count a call', () => call.queued());
      return result;
    } catch (error) {
      call.fail(error);
      throw error;
    }
  };
}

function withBaggage(store: StoreHeader): StoreHeader {
  return function (firstLine, headers) {
    const call = callOf(this);
    if (call === null) return store.call(this, firstLine, headers);
    const sent = guarded('add baggage to a request', () => {
      const edits = call.editsOf(headers);
      const table = edits.length === 0 ? undefined : call.tableIn(headers);
      return table === undefined ? withEdits(headers, edits) : listOf(table, edits);
    });
    try {
      store.call(this, firstLine, sent ?? headers);
    } catch (error) {
      call.fail(error);
      throw error;
    }
  };
}

/** The table stays as it is, since a client that follows a redirect may copy `getHeaders()` to any host. */
function listOf(table: HeaderTable, edits: Edits): unknown[] {
  const list: unknown[] = [];
  for (const name in table) {
    const entry = table[name];
    if (entry !== undefined && !isEdited(edits, name)) list.push(entry[0], entry[1]);
  }
  for (let at = 0; at < edits.length; at += 2) if (edits[at + 1] !== '') list.push(edits[at], edits[at + 1]);
  return list;
}

function isEdited(edits: Edits, name: string): boolean {
  for (let at = 0; at < edits.length; at += 2) if (edits[at] === name) return true;
  return false;
}
