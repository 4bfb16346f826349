import { guarded, homeOf, isThenable, rootOf, state, type Slot } from '../../api/src/internal';
import {
  admit,
  beginRequest,
  configuredFilter,
  exchangeOf,
  NO_BYTES,
  noteCarrier,
  readmit,
  setExchange,
  type Exchange,
  type Filter,
  type Policy,
} from '../../transport/src/internal';
import { withAccepted } from './accepted';
import { BAGGAGE, REPLY_TO } from './headers';
import { acceptIn, isOwnScope, type FetchExchange, type Joined } from './outer-scope';
import { respond, respondToFailure } from './respond';

/** A handler that the application has wrapped, and that may run beneath another adapter. */
export interface Adapter<Incoming> {
  readonly policy: Policy<Incoming>;
  readonly joined: Joined;
}

interface Entered<Incoming> {
  readonly exchange: Exchange;
  /** Whether this handler's response is the one that carries the reply. */
  readonly answers: boolean;
  readonly scope: Slot;
  readonly shown: Incoming;
}

/**
 * Calls `handle` with what may be seen of the request, in its scope, and returns its result with the reply. With no
 * `adapter`, the request comes straight from the runtime, and has no scope yet whatever is current.
 */
export function serve<Incoming extends Request>(
  request: Incoming,
  handle: (request: Incoming) => unknown,
  adapter?: Adapter<Incoming>,
): unknown {
  const entered = guarded("read a request's baggage", () => enter(request, adapter));
  if (entered === undefined) {
    return state.transit.run(admit({ text: '', bytes: NO_BYTES }, 'none').scope, () => handle(request));
  }
  const { exchange, answers, scope, shown } = entered;
  if (!answers) return state.transit.run(scope, () => handle(shown));

  const isNested = adapter !== undefined && isInExchange(exchange);
  const answer = (result: unknown): unknown => respond(exchange, result, isNested);
  const fail = (error: unknown): never => {
    respondToFailure(exchange);
    throw error;
  };
  return state.transit.run(scope, () => {
    let result: unknown;
    try {
      result = handle(shown);
    } catch (error) {
      fail(error);
    }
    return isThenable(result) ? Promise.resolve(result).then(answer, fail) : answer(result);
  });
}

function isInExchange(own: Exchange): boolean {
  const current = state.transit.current();
  return current !== undefined && (exchangeOf(current) ?? own) !== own;
}

function enter<Incoming extends Request>(request: Incoming, adapter?: Adapter<Incoming>): Entered<Incoming> {
  const text = request.headers.get(BAGGAGE) ?? '';
  const filter = adapter?.policy.accept(request);
  const current = adapter && state.transit.current();
  const earlier =
    current && isOwnScope(rootOf(current), request, text, adapter.joined) ? rootOf(current) : undefined;
  const outer = earlier && exchangeOf(earlier);
  let exchange: Exchange;
  let accepted: string;
  if (outer === undefined) [exchange, accepted] = open(request, text, filter ?? configuredFilter(), earlier);
  else [exchange, accepted] = [outer, acceptIn(outer, request, text, filter)];

  if (adapter !== undefined) {
    adapter.joined.set(exchange, request);
    exchange.reply = adapter.policy.reply(request) ?? exchange.reply;
    exchange.serverTiming = adapter.policy.serverTiming(request) ?? exchange.serverTiming;
    exchange.overridden?.();
  }
  const shown = accepted === text ? request : withAccepted(request, accepted);
  noteCarrier(shown.headers, exchange.scope);
  // Earlier middleware may have called the handler in a fork, which is kept unless it may hold what is now refused.
  const keeps = current !== undefined && earlier !== undefined && (!filter || homeOf(current) === earlier);
  return { exchange, answers: outer === undefined, scope: keeps ? current : exchange.scope, shown };
}

function open(request: Request, text: string, filter: Filter, earlier?: Slot): [Exchange, accepted: string] {
  const arrived = { text, bytes: NO_BYTES };
  const { scope, accepted } = earlier
    ? { scope: earlier, accepted: readmit(earlier, arrived, filter) }
    : admit(arrived, filter);
  const exchange: FetchExchange = {
    scope,
    arrived,
    reply: undefined,
    serverTiming: undefined,
    accept: (later) => readmit(scope, arrived, later).text,
    url: request.url,
  };
  setExchange(scope, exchange);
  beginRequest(scope, request.headers.get(REPLY_TO) ?? undefined);
  return [exchange, accepted.text];
}
