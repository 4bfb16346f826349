import { guarded, report, state, type Slot } from '../../api/src/internal';
import {
  endRequest,
  noteCopiedReply,
  replyHeaderFor,
  SERVER_TIMING,
  serverTimingFor,
  setExchange,
  type Exchange,
} from '../../transport/src/internal';
import { putHeader, REPLY } from './headers';

// Nothing here reads `response.body` unless it must. Once that is read, Deno sends a string in chunks, and Bun
// forgets its content type.

const EVENT_STREAM = /^\s*text\/event-stream\s*(;|$)/i;

/** The responses that belong to a request already, each with the `Server-Timing` that the application gave it. */
const taken = new WeakMap<Response, string>();

/** What a handler returned, with the last reply if it is a response. `isNested` says that another handler gets it. */
export function respond(exchange: Exchange, result: unknown, isNested: boolean): unknown {
  const answered = guarded('add a reply to a response', () =>
    typeof (result as Partial<Response> | undefined)?.headers?.get === 'function'
      ? withAnswer(exchange, result as Response, isNested)
      : undefined,
  );
  // Otherwise the connection was upgraded, and goes on.
  if (answered === undefined) setExchange(exchange.scope, undefined);
  return answered ?? result;
}

/** The error goes on as it is, since a framework may throw to redirect. */
export function respondToFailure({ scope, reply }: Exchange): void {
  if (guarded('make a reply', () => replyHeaderFor(scope, { wanted: reply }))) {
    report(
      'reply-lost',
      'Sent no reply, since the handler threw: catch the error inside it, and return a response',
    );
  }
  end(scope);
}

function withAnswer(exchange: Exchange, given: Response, isNested: boolean): Response {
  const { scope } = exchange;
  const { headers } = given;
  const streaming = EVENT_STREAM.test(headers.get('content-type') ?? '');
  // A handler may return one response to many requests, and the first may not have left yet.
  const isShared = taken.has(given);
  const ownTiming = taken.get(given) ?? headers.get(SERVER_TIMING) ?? '';
  if (!isShared && !isNested) taken.set(given, ownTiming);
  const hasReply = headers.has(REPLY);
  if (hasReply && !isShared) noteCopiedReply(scope);
  const reply = replyHeaderFor(scope, { wanted: exchange.reply, missed: streaming });
  const timing = serverTimingFor(scope, { shown: exchange.serverTiming, given: ownTiming, streaming });

  let response = isShared ? given.clone() : given;
  if (streaming && response.body !== null) response = new Response(inScope(scope, response.body), response);
  else if (response.status === 101) setExchange(scope, undefined);
  else end(scope);
  if (!isShared && !hasReply && reply === '' && timing === '') return response;

  const edit = ({ headers }: Response): void => {
    putHeader(headers, REPLY, reply);
    if (isShared) putHeader(headers, SERVER_TIMING, ownTiming);
    if (timing !== '') headers.append(SERVER_TIMING, timing);
  };
  try {
    edit(response);
  } catch {
    // The headers of what `fetch` or `Response.redirect` gave are immutable. workerd copies `webSocket` too.
    edit((response = new Response(response.body, response)));
  }
  return response;
}

/** A runtime pulls from a body outside the request's scope, where the stream's source would have no context. */
function inScope(scope: Slot, body: ReadableStream<Uint8Array>): ReadableStream<Uint8Array> {
  const reader = body.getReader();
  const finish = (): void => end(scope);
  reader.closed.then(finish, finish);
  return new ReadableStream<Uint8Array>(
    {
      async pull(controller) {
        const { done, value } = await state.transit.run(scope, () => reader.read());
        if (done) controller.close();
        else controller.enqueue(value);
      },
      cancel: (reason) => state.transit.run(scope, () => reader.cancel(reason)),
    },
    { highWaterMark: 0 },
  );
}

function end(scope: Slot): void {
  endRequest(scope);
  setExchange(scope, undefined);
}
