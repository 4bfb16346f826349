import { isOff } from '../../api/src/internal';
import { startCall } from '../../transport/src/internal';
import { patch } from './patch';
import { closeTicket, openTicket, TICKET } from './tickets';

type Input = Parameters<typeof fetch>[0];

/** Gives each call of the global `fetch` a ticket. Its dispatcher, wherever that was named, stays as it is. */
export function instrumentFetch(): (() => void)[] {
  if (typeof globalThis.fetch !== 'function') return [];
  const undo = patch(globalThis, 'fetch', (original) => (...args) => {
    if (isOff()) return original(...args);
    const id = openTicket(startCall());
    let response: Promise<Response> | undefined;
    try {
      const init = withTicket(args[0], args[1], id);
      response = init === undefined ? original(...args) : original(args[0], init);
      return Promise.resolve(response).finally(() => closeTicket(id));
    } finally {
      if (response === undefined) closeTicket(id);
    }
  });
  return [undo];
}

/** `undefined` if the arguments are bad, for `fetch` to reject them in its own words. */
function withTicket(input: Input, init: RequestInit | null | undefined, id: string): RequestInit | undefined {
  if (init !== undefined && typeof init !== 'object') return undefined;
  try {
    const request = typeof input === 'object' && 'headers' in input ? input : undefined;
    const own: RequestInit = {
      headers: addTicket(init?.headers === undefined ? request?.headers : init.headers, id),
    };
    if (request !== undefined && Object.values(init ?? {}).every((value) => value === undefined)) {
      // Any option makes `fetch` forget these two of a Request.
      Object.assign(own, { referrer: request.referrer, referrerPolicy: request.referrerPolicy });
    }
    if (init === undefined || init === null || Object.getPrototypeOf(init) === Object.prototype) {
      return { ...init, ...own };
    }
    // The options may be inherited or be getters, as when a Request stands for them.
    return new Proxy(
      { ...init, ...own },
      { get: (_, key): unknown => Reflect.get(Object.hasOwn(own, key) ? own : init, key) },
    );
  } catch {
    return undefined;
  }
}

function addTicket(headers: RequestInit['headers'], id: string): RequestInit['headers'] {
  if (headers === undefined) return { [TICKET]: id };
  if (!(Symbol.iterator in headers) && !Object.keys(headers).some((name) => name.toLowerCase() === TICKET)) {
    return { ...headers, [TICKET]: id };
  }
  const copy = new Headers(headers);
  copy.set(TICKET, id);
  return copy;
}
