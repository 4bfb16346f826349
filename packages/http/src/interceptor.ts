import { undici } from './instrument-undici';

/** undici's `dispatch`, described here so that our types compile without undici. */
type Dispatch<Options, Handler> = (options: Options, handler: Handler) => boolean;

/**
 * An interceptor for an undici `Agent`, `Pool` or `Client`: `agent.compose(baggageInterceptor())`. It sends
 * the caller's context and joins the reply, at each hop, wherever it stands among other interceptors. Composed
 * last, it runs first, and all the others see the `baggage` header. A cache in the same `compose` always does.
 */
export function baggageInterceptor(): <Options extends object, Handler extends object>(
  dispatch: Dispatch<Options, Handler>,
) => Dispatch<Options, Handler>;
export function baggageInterceptor(
  ...mistaken: unknown[]
): (dispatch: Dispatch<object, object>) => Dispatch<object, object> {
  if (mistaken.length > 0) {
    throw new TypeError('baggageInterceptor takes no arguments: write compose(baggageInterceptor())');
  }
  return undici().interceptor();
}
