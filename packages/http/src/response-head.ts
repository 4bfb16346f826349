import { laterSettings, state, type ReplyPart } from '../../api/src/internal';
import {
  noteCopiedReply,
  replyHeaderFor,
  SERVER_TIMING,
  serverTimingFor,
  type Exchange,
} from '../../transport/src/internal';
import { REPLY, valueIn, withValue, type HeaderBlock } from './header-block';

/** How a head goes out: with the last reply, with a trailer to follow, or ahead of a body that can have none. */
export type HeadKind = 'last' | 'open' | 'unfollowed';

/** The values that a head gains. Each is empty for none. */
export interface Additions {
  readonly reply: string;
  readonly timing: string;
}

/** Whether a head of this exchange may gain anything, or has a service's time to count. */
export function hasAnswer(exchange: Exchange): boolean {
  return (
    (exchange.reply ?? state.settings.reply) || showsTiming(exchange) || laterSettings.service !== undefined
  );
}

export function showsTiming({ serverTiming }: Exchange): boolean {
  return (serverTiming ?? laterSettings.serverTiming).length > 0;
}

/** Varnish takes a trailer for a broken body, and cuts the response off. It names itself on each request. */
export function takesTrailers(requestHeaders: Readonly<Record<string, unknown>> | undefined): boolean {
  return requestHeaders?.['x-varnish'] === undefined;
}

/** `givenTiming` is the application's own `Server-Timing`. */
export function additionsFor(exchange: Exchange, kind: HeadKind, givenTiming: string | undefined): Additions {
  const { scope } = exchange;
  const part: ReplyPart = kind === 'open' ? 'head' : 'whole';
  const reply = replyHeaderFor(scope, { wanted: exchange.reply, part, missed: kind === 'unfollowed' });
  const shown = exchange.serverTiming;
  return { reply, timing: serverTimingFor(scope, { shown, given: givenTiming, streaming: kind !== 'last' }) };
}

/** The trailer that follows an open head. */
export function trailerFor({ scope, reply }: Exchange): string {
  return replyHeaderFor(scope, { wanted: reply, part: 'trailer' });
}

/** `block` with `reply` as its only reply, or with none. It is the same object if nothing has to change. */
export function withReply({ scope }: Exchange, block: HeaderBlock, reply: string): HeaderBlock {
  const copied = valueIn(block, REPLY) !== undefined;
  if (copied) noteCopiedReply(scope);
  return copied || reply !== '' ? withValue(block, REPLY, reply) : block;
}

/** `block` with `timing` after the metrics that it has. */
export function withTiming(block: HeaderBlock, given: string | undefined, timing: string): HeaderBlock {
  return timing === '' ? block : withValue(block, SERVER_TIMING, given ? `${given}, ${timing}` : timing);
}
