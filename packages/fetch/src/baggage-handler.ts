import { describe } from '../../api/src/internal';
import { toPolicy, type Exchange, type ServerOptions } from '../../transport/src/internal';
import { serve } from './serve';

/** A handler that has upgraded its connection may return nothing. */
type Answer = Response | undefined | void;

/**
 * Runs each request to a fetch handler in a scope that holds its baggage, and puts the reply on its response. Beneath
 * `register` or another adapter, it joins the scope that the request has, and applies its options to that.
 */
export function baggageHandler<
  Incoming extends Request,
  Rest extends unknown[],
  Result extends Answer | Promise<Answer>,
>(
  handler: (request: Incoming, ...rest: Rest) => Result,
  options?: ServerOptions<Incoming>,
): (request: Incoming, ...rest: Rest) => Result {
  if (typeof handler !== 'function') {
    throw new TypeError(`baggageHandler takes a fetch handler, not ${describe(handler)}`);
  }
  const policy = toPolicy('baggageHandler', options);
  const joined = new WeakMap<Exchange, Request>();
  return function (this: unknown, request, ...rest) {
    return serve(request, (shown) => handler.call(this, shown, ...rest), { policy, joined }) as Result;
  };
}
