import {
  countNote,
  describe,
  isOff,
  landReply,
  namesCalls,
  platform,
  randomByteString,
  readReply,
  readReplyText,
  report,
  rootOf,
  state,
  type Reply,
  type Seen,
  type Start,
} from '../../api/src/internal';
import type { Call } from './call';
import { isTrusted } from './hosts';

/**
 * One request of a call, from when it is begun until its last reply. An adapter ends it with `receiveHead`, then
 * `receiveEnd` if that asks for it; with `receiveLast`; or with `abandon`. Whatever follows the end is ignored.
 */
export interface Attempt extends Start {
  readonly call: Call;
  readonly host: string;
  /** The `baggage-reply-to` header to send. Empty for none. */
  readonly id: string;
  /** Whether the caller's request counts it as unanswered. */
  readonly awaited: boolean;
  stage: 'head' | 'trailer' | 'over';
  seen: Seen | undefined;
}

/** What the client path reads of an HTTP response's head. */
export interface ResponseHead {
  readonly status: number;
  /** The `baggage-reply` header, with commas between its lines. */
  readonly reply: string | undefined;
  /** Whether it has an `Age` header. */
  readonly aged: boolean;
}

const ID_LENGTH = 16;

/** Random digits for the next ids, since making each on its own costs several times as much. */
let digits = '';

/**
 * `id` is a `baggage-reply-to` that must go out as it is, or empty where none can be sent. Without it, the attempt
 * gets one of its own if `baggage.replyTo` is on.
 */
export function beginAttempt(call: Call, host: string, id?: string): Attempt {
  const { account, context, time } = call;
  const awaited = account !== undefined && isTrusted(host);
  if (awaited) account.calls++;
  let named = id ?? '';
  NOT_IN_BROWSER: if (id === undefined && awaited && namesCalls()) named = newId();
  return { call, host, id: named, awaited, context, time, stage: 'head', seen: undefined };
}

function newId(): string {
  if (digits === '') digits = platform.byteStringToBase64Url(randomByteString(48 * ID_LENGTH));
  const id = digits.slice(0, ID_LENGTH);
  digits = digits.slice(ID_LENGTH);
  return id;
}

/** For the final response, not a 1xx. Returns whether the last reply is still to come, for `receiveEnd`. */
export function receiveHead(attempt: Attempt, { status, reply, aged }: ResponseHead): boolean {
  if (attempt.stage !== 'head') return false;
  const joined = reply === undefined ? [] : join(attempt, () => readReplyText(reply, attempt.id), aged);
  if (joined.some(({ note }) => note.open)) attempt.stage = 'trailer';
  // A gateway gives these when it has lost the callee, which may have done the work.
  else end(attempt, joined.length === 0 && status >= 502 && status <= 504);
  return attempt.stage === 'trailer';
}

/** At the end of the body, before its reader sees that. `trailer` is the `baggage-reply` trailer. */
export function receiveEnd(attempt: Attempt, trailer: string | undefined): void {
  if (attempt.stage !== 'trailer') return;
  const joined = trailer === undefined ? [] : join(attempt, () => readReplyText(trailer, attempt.id), false);
  // An empty trailer is a reply of zero bytes.
  end(attempt, trailer !== '' && !joined.some(({ note }) => !note.open));
}

/** For a transport that has all its replies as bytes, at the end of a call that the callee answered. */
export function receiveLast(attempt: Attempt, replies: readonly Uint8Array[]): void {
  if (attempt.stage === 'over') return;
  const read = (): Reply[] => replies.map(readReply).filter((reply) => reply !== undefined);
  const joined = replies.length === 0 ? [] : join(attempt, read, false);
  end(
    attempt,
    joined.some(({ note }) => note.open),
  );
}

/** Ends it with no last reply. That is a missed reply if any of the request may have been `sent`. */
export function abandon(attempt: Attempt, sent: boolean): void {
  if (attempt.stage !== 'over') end(attempt, sent || attempt.stage === 'trailer');
}

function end(attempt: Attempt, missed: boolean): void {
  attempt.stage = 'over';
  const { account } = attempt.call;
  if (!attempt.awaited || account === undefined) return;
  account.calls--;
  if (missed) account.missed = true;
}

/** Applies the replies that belong to the attempt, and returns them. Diagnostics are raised in the caller's scope. */
function join(attempt: Attempt, read: () => Reply[], aged: boolean): Reply[] {
  const { call, host } = attempt;
  const { scope, account } = call;
  if (isOff() && state.transit.kind === 'noop') return [];
  return state.transit.run(scope, () => {
    if (!isTrusted(host)) {
      report('reply-ignored', `Ignored the reply of ${describe(host)}: baggage.sendTo does not list it`);
      return [];
    }
    if (account === undefined) {
      report(
        'no-scope',
        'Dropped the reply to a call made outside any scope: wrap it in ActiveBaggage.run()',
      );
      return [];
    }
    const replies = read().filter((reply) => belongsTo(attempt, reply, aged));
    for (const reply of replies) {
      attempt.seen = countNote(account, reply.note, attempt.seen);
      landReply(scope, call.epoch, reply, attempt);
    }
    rootOf(scope).joinedReply = true;
    return replies;
  });
}

function belongsTo({ id, host }: Attempt, { note }: Reply, aged: boolean): boolean {
  if (note.call === '' ? !aged : note.call === id) return true;
  const cause = note.call === '' ? 'names no call, and its response has an Age' : 'names another call';
  report('reply-cached', `Ignored the reply of ${describe(host)}, which a cache stored: it ${cause}`);
  return false;
}
