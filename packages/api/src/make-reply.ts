import { accountOf, findAccount, missesReply, tick } from './account';
import { toBase64Url } from './bytes';
import { afterRejoining, changesOf } from './changes';
import { report } from './diagnostics';
import { varintSize, writeVarint } from './frame';
import { emptyNote, noteSize, totalSize, writeNote, type Note } from './note';
import { noteToText } from './note-text';
import type { BaggageContext, Changes } from './provider';
import { contextOf } from './scope';
import { homeOf, type Slot } from './slot';
import { state } from './state';
import { senderOf, sortedTotals, tallyOf } from './tally';

/** A streamed response has an open reply in its `head`, and the changes since then in its `trailer`. */
export type ReplyPart = 'whole' | 'head' | 'trailer';

export interface ReplyOptions {
  readonly maxBytes: number;
  readonly part?: ReplyPart | undefined;
  /** The scope that answers. If it is a fork of the one that replies, at any depth, its changes count too. */
  readonly sender?: Slot | undefined;
  /** The id that the caller gave its call. */
  readonly call?: string | undefined;
  /** More may happen that no reply will tell of. */
  readonly missed?: boolean | undefined;
}

const NOTHING = new Uint8Array(0);
const NO_CHANGES = Uint8Array.of(0, 0);
/** The frames of a marker and of nothing. */
const MARKED_SIZE = 3;

/** What `scope` has changed and cost so far. Zero bytes if there is nothing to say. */
export function replyOf(scope: Slot, options: ReplyOptions): Uint8Array {
  const forks = forksBetween(options.sender, scope);
  return encode(changesFor(scope, forks, options.part), noteOf(scope, forks, options), options.maxBytes);
}

/** `replyOf` in base64url. */
export function replyTextOf(scope: Slot, options: ReplyOptions): string {
  const forks = forksBetween(options.sender, scope);
  const changes = changesFor(scope, forks, options.part);
  const note = noteOf(scope, forks, options);
  NOT_IN_BROWSER: if (state.provider.kind === 'atoms' && state.provider.isEmpty(changes.added)) {
    const text = isSilent(note) ? '' : noteToText(note, options.maxBytes);
    if (text !== undefined) return text;
  }
  return toBase64Url(encode(changes, note, options.maxBytes));
}

function changesFor(
  scope: Slot,
  forks: readonly Slot[],
  part: ReplyPart | undefined,
): Changes<BaggageContext> {
  const merged = afterRejoining(scope, forks);
  const changes = changesOf(merged, part === 'trailer' ? streamedOf(scope) : undefined);
  if (part === 'head') {
    const own = forks.map(({ origin }) => origin?.time ?? -1);
    scope.streamed = { context: state.provider.branch(contextOf(merged)), time: tick(), own };
  }
  return changes;
}

/** Whether it is not worth a reply of its own. */
const isSilent = (note: Note): boolean => note.sender === '' && !note.missed && !note.totalsCut;

function encode(changes: Changes<BaggageContext>, note: Note, maxBytes: number): Uint8Array {
  const fields = state.provider.toReply(changes, Infinity);
  if (fields.length === 0 && isSilent(note)) return new Uint8Array(0);
  const size = noteSize(note);
  const fits = Math.max(fields.length, NO_CHANGES.length) + framed(size) <= maxBytes;
  return fits ? assemble(fields, note, size) : trimmed(changes, fields, note, maxBytes);
}

function streamedOf({ streamed }: Slot): Slot['streamed'] {
  return state.provider.isValid(streamed?.context) ? streamed : undefined;
}

/** From `sender` up to `scope`, without that. None if it is no fork of `scope`. */
function forksBetween(sender: Slot | undefined, scope: Slot): Slot[] {
  const forks: Slot[] = [];
  const home = homeOf(scope);
  for (let slot = sender; slot !== undefined; slot = slot.parent) {
    if (slot === home) return forks;
    if (slot.beneath === undefined) forks.push(slot);
  }
  return [];
}

function noteOf(scope: Slot, forks: readonly Slot[], { part = 'whole', missed, call }: ReplyOptions): Note {
  const note = emptyNote();
  note.call = call ?? '';
  note.open = part === 'head';
  note.missed = missed === true;
  const account = part === 'whole' ? findAccount(scope) : accountOf(scope);
  if (account === undefined) return note;
  note.totals = sortedTotals(account.tally);
  note.totalsCut = account.tally?.cut === true;
  // The sender also ties a trailer to its head, and keeps it from being zero bytes, which would read as lost.
  if (note.totals.length > 0 || part !== 'whole') note.sender = senderOf(tallyOf(account));
  if (note.open) return note;

  // A fork that replies for itself answers for its own changes, not for those of its siblings.
  const answering = forks.filter((fork) => fork.unsettled === true && fork.account === account).length;
  note.missed ||= missesReply(account) || (account.root === homeOf(scope) && account.forks > answering);
  return note;
}

const framed = (size: number): number => (size === 0 ? 0 : varintSize(size) + size);

function assemble(fields: Uint8Array, note: Note, size = noteSize(note)): Uint8Array {
  if (size === 0) return fields;
  const front = fields.length === 0 ? NO_CHANGES : fields;
  const reply = new Uint8Array(front.length + framed(size));
  reply.set(front);
  writeNote(note, reply, writeVarint(size, reply, front.length));
  return reply;
}

/** The note gets its room first, but at most half if fields need room too. Its id and flags are never cut. */
function trimmed(
  changes: Changes<BaggageContext>,
  whole: Uint8Array,
  note: Note,
  maxBytes: number,
): Uint8Array {
  const { provider } = state;
  const least = whole.length === 0 ? NO_CHANGES.length : Math.min(whole.length, MARKED_SIZE);
  const share = whole.length === 0 ? Infinity : Math.max(maxBytes - whole.length, maxBytes >>> 1);
  const kept = withinRoom(note, Math.min(share, maxBytes - least));
  let room = maxBytes - framed(noteSize(kept));
  // A custom provider has no marker, so there the note must tell of the cut.
  if (whole.length > room && provider.isEmpty(provider.overflow())) {
    kept.missed = true;
    room = maxBytes - framed(noteSize(kept));
  }
  if (room < least) return lossAlone(whole.length > 0 || note.open, note, maxBytes);
  return assemble(whole.length <= room ? whole : provider.toReply(changes, room), kept);
}

function withinRoom(note: Note, room: number): Note {
  if (note.totals.length === 0 || framed(noteSize(note)) <= room) return note;
  const kept: Note = { ...note, totals: [], totalsCut: true };
  let count = 0;
  for (let size = noteSize(kept); count < note.totals.length; count++) {
    size += totalSize(note.totals[count][0]);
    if (framed(size) > room) break;
  }
  kept.totals = note.totals.slice(0, count);
  if (count === 0) kept.sender = '';
  report(
    'trimmed',
    `A reply had room for ${count} of ${note.totals.length} totals: raise baggage.maxReplyBytes`,
  );
  return kept;
}

/** Where even the id and the flags do not fit, no data goes, since a cache could hand it to another call. */
function lossAlone(hadChanges: boolean, note: Note, maxBytes: number): Uint8Array {
  const { provider } = state;
  report('trimmed', `A reply had no room in ${maxBytes} bytes: raise baggage.maxReplyBytes`);
  const marker = { added: provider.overflow(), replaced: provider.newInstance() };
  const fields = hadChanges ? provider.toReply(marker, Infinity) : NOTHING;
  const missed = fields.length === 0 || noteSize({ ...note, call: '' }) > 0;
  const reply = assemble(fields, { ...emptyNote(), missed });
  // One byte of it is a damaged reply, which the caller takes for a loss too.
  return reply.length <= maxBytes ? reply : reply.slice(0, Math.min(maxBytes, 1));
}
