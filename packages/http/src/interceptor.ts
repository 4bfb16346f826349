import { isOff, state, type Slot } from '../../api/src/internal';
import { startCall } from '../../transport/src/internal';
import { isList, withValue, type HeaderBlock } from './header-block';
import { closeTicket, hasTicket, openTicket, TICKET } from './tickets';

/** undici's `dispatch`, described here so that our types compile without undici. */
type Dispatch<Options, Handler> = (options: Options, handler: Handler) => boolean;

/**
 * An interceptor for an undici `Agent`, `Pool` or `Client`: `agent.compose(baggageInterceptor())`. It sends
 * the caller's context and joins the reply, at each hop, wherever it stands among other interceptors.
 */
export function baggageInterceptor(): <Options extends object, Handler extends object>(
  dispatch: Dispatch<Options, Handler>,
) => Dispatch<Options, Handler>;
export function baggageInterceptor(
  ...mistaken: unknown[]
): (dispatch: Dispatch<{ headers?: unknown }, object>) => Dispatch<{ headers?: unknown }, object> {
  if (mistaken.length > 0) {
    throw new TypeError('baggageInterceptor takes no arguments: write compose(baggageInterceptor())');
  }
  return (dispatch) => (options, handler) => {
    const { headers } = options;
    if (isOff() || (headers !== undefined && typeof headers !== 'object')) {
      return dispatch(options, handler);
    }
    const block = toBlock(headers);
    if (hasTicket(block)) return dispatch({ ...options, headers: block }, handler);
    const call = startCall();
    const id = openTicket(call);
    try {
      return dispatch(
        { ...options, headers: withValue(block, TICKET, id) },
        inScope(handler, call.scope, id),
      );
    } catch (error) {
      closeTicket(id);
      throw error;
    }
  };
}

/** An iterable of pairs becomes a list, since it may be good for only one pass. */
function toBlock(headers: object | null | undefined): HeaderBlock {
  if (headers === null || headers === undefined || isList(headers)) return headers;
  return Symbol.iterator in headers ? [...(headers as Iterable<unknown>)].flat() : (headers as HeaderBlock);
}

/** The last callback of a call, in the handlers of undici 6 and of undici 7. */
const LAST = new Set<unknown>([
  'onComplete',
  'onError',
  'onUpgrade',
  'onResponseEnd',
  'onResponseError',
  'onRequestUpgrade',
]);

/**
 * A handler is called from a connection that may be another request's. An outer interceptor dispatches its
 * redirect or retry from there, and that must find the caller's scope.
 */
function inScope(handler: object, scope: Slot, id: string): object {
  return new Proxy(handler, {
    get(target, name): unknown {
      const value: unknown = Reflect.get(target, name);
      if (typeof value !== 'function' || typeof name !== 'string' || !name.startsWith('on')) return value;
      return (...args: unknown[]): unknown => {
        if (LAST.has(name)) closeTicket(id);
        return state.transit.run(scope, (): unknown => value.apply(target, args));
      };
    },
  });
}
