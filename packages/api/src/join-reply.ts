import { accountOf, tick } from './account';
import { answerCall, landByHand } from './calls-by-hand';
import { dropChanges, land } from './changes';
import { report } from './diagnostics';
import { admitBytes, fromBytes } from './intake';
import { noteSize, type Note } from './note';
import type { BaggageContext, Changes, Start } from './provider';
import { lostReply, readReply, readReplyText, type Reply } from './read-reply';
import { contextOf, currentScope, updateActive } from './scope';
import { homeOf, type Account, type Seen, type Slot } from './slot';
import { state } from './state';
import { fold, seenOf, tallyOf } from './tally';

/** `undefined` if it changes nothing. Where the damage lay is unknown, so a marker goes at the front. */
function changesIn({ added, replaced, damaged }: Reply): Changes<BaggageContext> | undefined {
  if (added.length === 0 && !damaged) return undefined;
  const { provider } = state;
  let arrived = fromBytes(added);
  // The default provider of release 0.1 would join a peer's span too. Its diff leaves that out.
  NOT_IN_BROWSER: if (provider.kind === 'atoms' && !provider.track)
    arrived = provider.diff(provider.newInstance(), arrived).added;
  return {
    added: damaged ? provider.join(provider.overflow(), arrived) : arrived,
    replaced: fromBytes(replaced),
  };
}

/**
 * Counts a note's totals and flags. `kept` is what this returned for the head of the same response, which the
 * account itself may have forgotten by the time of the trailer.
 */
export function countNote(account: Account, note: Note, kept?: Seen): Seen | undefined {
  if (note.sender !== '' && note.sender === account.tally?.sender) return undefined;
  // An open reply's flags are superseded by those of the last.
  if (!note.open) {
    if (note.missed) account.missed = true;
    if (note.totalsCut) tallyOf(account).cut = true;
  }
  if (note.totals.length === 0 && note.sender === '') return kept;
  const tally = tallyOf(account);
  const seen = seenOf(tally, note.sender, kept);
  fold(tally, seen, note.totals);
  if (!note.open) {
    if (seen.stage === 'open') account.calls--;
    seen.stage = 'last';
  }
  return seen;
}

/** `ActiveBaggage.joinReply`. No transport says which call it answers, or waits for a trailer. */
export function joinByHand(value: unknown): void {
  const given = withLinesJoined(value);
  const scope = currentScope();
  const bytes = typeof given === 'string' ? undefined : admitBytes(given);
  const calls = scope && answerCall(scope, bytes);
  for (const reply of repliesIn(given, bytes)) {
    const changes = changesIn(reply);
    if (scope === undefined) joinOutsideScope(changes, reply.note);
    else {
      if (changes !== undefined) landByHand(scope, changes, calls);
      if (noteSize(reply.note) > 0) countByHand(accountOf(scope), reply.note);
    }
  }
}

/** `ActiveBaggage.joinReply` for a call that has just been made, and is unanswered until `pending` settles. */
export async function joinWhenAnswered(pending: PromiseLike<unknown>): Promise<void> {
  const scope = currentScope();
  if (scope === undefined) return pending.then(joinByHand, () => undefined);
  const { epoch } = scope;
  const account = accountOf(scope);
  const start = { context: state.provider.branch(contextOf(scope)), time: tick() };
  // If `branchBytes` noted the call, this answers for it.
  if (homeOf(scope).byHand !== undefined) answerCall(scope, undefined);
  account.calls++;
  try {
    const given = withLinesJoined(await pending);
    for (const reply of repliesIn(given, typeof given === 'string' ? undefined : admitBytes(given))) {
      landReply(scope, epoch, reply, start);
      if (noteSize(reply.note) > 0) countByHand(account, reply.note);
    }
  } catch {
    account.missed = true;
  } finally {
    account.calls--;
  }
}

/** Applies a reply's changes to the scope that made the call, if that still has the `epoch` of then. */
export function landReply(scope: Slot, epoch: number, reply: Reply, start: Start): void {
  const changes = changesIn(reply);
  if (changes === undefined) return;
  if (scope.epoch === epoch) land(scope, changes, start);
  else dropChanges(scope, 'a reply');
}

/** Node's `headersDistinct` gives a header as an array of its lines. */
function withLinesJoined(value: unknown): unknown {
  return Array.isArray(value) && value.every((line) => typeof line === 'string') ? value.join() : value;
}

function repliesIn(given: unknown, bytes: Uint8Array | undefined): Reply[] {
  if (typeof given === 'string') return readReplyText(given);
  if (bytes === undefined) return [lostReply()];
  const reply = readReply(bytes);
  return reply === undefined ? [] : [reply];
}

function countByHand(account: Account, note: Note): void {
  const seen = countNote(account, note);
  if (!note.open) return;
  if (note.sender === '') account.missed = true;
  else if (seen !== undefined && seen.stage === undefined) {
    seen.stage = 'open';
    account.calls++;
  }
}

function joinOutsideScope(changes: Changes<BaggageContext> | undefined, note: Note): void {
  const { provider, transit } = state;
  if (changes !== undefined) {
    updateActive(
      (active) =>
        provider.track?.().land(active, changes, undefined) ??
        provider.join(active, changes.added, changes.replaced),
    );
  }
  if (note.totals.length > 0 && transit.kind !== 'noop') {
    report('no-scope', "Dropped a reply's totals outside any scope: wrap the request in ActiveBaggage.run()");
  }
}
