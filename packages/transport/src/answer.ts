import {
  accountOf,
  addTo,
  laterSettings,
  replyOf,
  replyTextOf,
  report,
  state,
  tallyOf,
  type ReplyOptions,
  type ReplyPart,
  type Slot,
} from '../../api/src/internal';

export interface AnswerOptions {
  /** An adapter's override of `baggage.reply`. */
  readonly wanted?: boolean | undefined;
  /** `head` promises the caller a `trailer`. The default is `whole`. */
  readonly part?: ReplyPart | undefined;
  /** The response goes on, and nothing can follow it to say what else happened. */
  readonly missed?: boolean | undefined;
}

const CALL_ID = /^[\w!#$%&'*+.^`|~-]{1,32}$/;
const NO_REPLY = new Uint8Array(0);

/** Call it when a request arrives. `replyTo` is its `baggage-reply-to` header. */
export function beginRequest(scope: Slot, replyTo?: string): void {
  if (laterSettings.service !== undefined) scope.timed ??= { until: performance.now(), counted: false };
  if (replyTo === undefined) return;
  if (CALL_ID.test(replyTo)) scope.replyTo = replyTo;
  else report('malformed-header', 'Ignored a baggage-reply-to header: an id has 1 to 32 token characters');
}

/** Call it when the response is over, sent or not. */
export function endRequest(scope: Slot): void {
  scope.ended = true;
}

/**
 * The reply within `maxBytes`: zero bytes if there is nothing to say, or if replies are off. Call it even then, for
 * `baggage.service`, and where the handler sends its answer: if that is in a fork of `scope`, its changes count too.
 */
export function replyFor(scope: Slot, maxBytes: number, options: AnswerOptions = {}): Uint8Array {
  const asked = beginAnswer(scope, maxBytes, options);
  return asked === undefined ? NO_REPLY : answered(scope, asked, replyOf(scope, asked));
}

/** `replyFor` as the value of a `baggage-reply` header or trailer, within `baggage.maxReplyBytes`. */
export function replyHeaderFor(scope: Slot, options: AnswerOptions = {}): string {
  const asked = beginAnswer(scope, Math.floor((state.settings.maxReplyBytes * 3) / 4), options);
  return asked === undefined ? '' : answered(scope, asked, replyTextOf(scope, asked));
}

/** `undefined` if replies are off. */
function beginAnswer(
  scope: Slot,
  maxBytes: number,
  { wanted, part, missed }: AnswerOptions,
): ReplyOptions | undefined {
  countService(scope);
  if (!(wanted ?? state.settings.reply)) return undefined;
  // One byte is enough to tell the caller of a loss.
  return {
    maxBytes: Math.max(1, maxBytes),
    part,
    sender: state.transit.current(),
    call: scope.replyTo,
    missed,
  };
}

function answered<T>(scope: Slot, { part }: ReplyOptions, reply: T): T {
  if (part !== 'head') scope.answered = true;
  return reply;
}

/** A streamed response adds its time so far to its head, and the rest to its trailer. */
function countService(scope: Slot): void {
  const { timed } = scope;
  const { service } = laterSettings;
  if (timed === undefined || service === undefined) return;
  const tally = tallyOf(accountOf(scope));
  const now = performance.now();
  addTo(tally, `${service}.ms`, now - timed.until);
  if (!timed.counted) addTo(tally, `${service}.calls`, 1);
  timed.until = now;
  timed.counted = true;
}

/** Call it on removing a reply that the handler put on its response. One that was joined is not lost. */
export function noteCopiedReply(scope: Slot): void {
  if (scope.joinedReply === true) return;
  report(
    'reply-ignored',
    "Removed a reply that the handler put on its response: a server sends only its own scope's changes",
  );
}
