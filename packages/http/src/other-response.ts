import type { ServerResponse } from 'node:http';
import { guarded, report } from '../../api/src/internal';
import { noteCopiedReply, SERVER_TIMING, type Exchange } from '../../transport/src/internal';
import { REPLY, textOf, valueIn, type HeaderBlock } from './header-block';
import { additionsFor, hasAnswer, withReply, withTiming } from './response-head';

type WriteHead = (this: ServerResponse, ...args: unknown[]) => ServerResponse;

/** A runtime whose responses are not Node's may have this method, to arrange the reply itself. */
export const ANSWER_AT_HEAD = Symbol.for('baggage-plane.answer-at-head');

/**
 * Arranges the reply of an HTTP/1 response by public methods alone: for Fastify's `inject`, serverless adapters and
 * other runtimes. Its head carries the last reply, as of `writeHead`, and says `missed` for a stream of events.
 */
export function answerAtWriteHead(exchange: Exchange, target: object): void {
  const own = (target as { [ANSWER_AT_HEAD]?: (exchange: Exchange) => void })[ANSWER_AT_HEAD];
  if (own !== undefined) return own.call(target, exchange);
  const response = target as ServerResponse;
  const { writeHead } = target as { writeHead?: WriteHead };
  if (typeof writeHead !== 'function') {
    if (hasAnswer(exchange)) report('hook-failed', 'Sent no reply: the response has no writeHead method');
    return;
  }
  const withAnswer: WriteHead = function (...args) {
    return writeHead.apply(
      this,
      guarded('add a reply to a response', () => edit(exchange, this, args)) ?? args,
    );
  };
  response.writeHead = withAnswer;
}

function edit(exchange: Exchange, response: ServerResponse, args: unknown[]): unknown[] {
  if (response.headersSent) return args;
  if (response.hasHeader(REPLY)) {
    noteCopiedReply(exchange.scope);
    response.removeHeader(REPLY);
  }
  const at = args.findLastIndex((arg) => typeof arg === 'object' && arg !== null);
  const block = args[at] as HeaderBlock;
  const valueOf = (name: string): string => valueIn(block, name) ?? textOf(response.getHeader(name));
  const given = valueOf(SERVER_TIMING);
  const kind = /^text\/event-stream/i.test(valueOf('content-type')) ? 'unfollowed' : 'last';
  const { reply, timing } = additionsFor(exchange, kind, given);
  if (at !== -1) return args.with(at, withTiming(withReply(exchange, block, reply), given, timing));
  if (reply !== '') response.setHeader(REPLY, reply);
  if (timing !== '') response.setHeader(SERVER_TIMING, given ? `${given}, ${timing}` : timing);
  return args;
}
