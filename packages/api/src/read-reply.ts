import { fromBase64Url } from './bytes';
import { report } from './diagnostics';
import { frameExtent } from './frame';
import { trimSpace } from './header-text';
import { admits } from './intake';
import { emptyNote, readNote, type Note } from './note';
import { noteFromText } from './note-text';

/** A reply taken apart, as far as it is intact. */
export interface Reply {
  readonly added: Uint8Array;
  readonly replaced: Uint8Array;
  readonly note: Note;
  /** Whether its changes may lack something. Damage to any part also sets the note's `missed`. */
  readonly damaged: boolean;
}

const NOTHING = new Uint8Array(0);

/** `undefined` for zero bytes, which say that nothing changed. */
export function readReply(bytes: Uint8Array): Reply | undefined {
  if (bytes.length === 0) return undefined;
  if (!admits(bytes.length)) return lostReply();
  const first = frameExtent(bytes, 0);
  if (typeof first !== 'object') return damaged(NOTHING, 'its first length is malformed');
  const added = part(bytes, first);
  if (first.end > bytes.length) return damaged(added, 'its first frame is cut short');
  const second = frameExtent(bytes, first.end);
  if (typeof second !== 'object' || second.end > bytes.length) {
    return damaged(added, 'its second frame is damaged');
  }
  return {
    added,
    replaced: part(bytes, second),
    note: noteAt(bytes, second.end),
    damaged: false,
  };
}

function part(bytes: Uint8Array, { start, end }: { start: number; end: number }): Uint8Array {
  return start === end ? NOTHING : bytes.subarray(start, end);
}

function noteAt(bytes: Uint8Array, offset: number): Note {
  if (offset === bytes.length) return emptyNote();
  const frame = frameExtent(bytes, offset);
  const read =
    typeof frame === 'object' ? readNote(bytes, frame.start, Math.min(frame.end, bytes.length)) : undefined;
  if (read?.intact === true && (frame as { end: number }).end <= bytes.length) return read.note;
  report('malformed-reply', "A reply's note is damaged, so it counts as a missed reply");
  return { ...(read?.note ?? emptyNote()), open: false, missed: true };
}

/** The replies in the value of a `baggage-reply` header, which lists several if it was repeated. They are likely to name `call`. */
export function readReplyText(text: string, call = ''): Reply[] {
  if (!admits(text.length)) return [lostReply()];
  NOT_IN_BROWSER: {
    const note = noteFromText(text, call);
    if (note !== undefined) return [{ added: NOTHING, replaced: NOTHING, note, damaged: false }];
  }
  const replies: Reply[] = [];
  let malformed = 0;
  for (const value of text.includes(',') ? text.split(',') : [text]) {
    const digits = trimSpace(value);
    const bytes = fromBase64Url(digits);
    // One digit alone is no byte, so it is what a cut left.
    if (bytes === undefined || (bytes.length === 0 && digits !== '')) malformed++;
    else {
      const reply = readReply(bytes);
      if (reply !== undefined) replies.push(reply);
    }
  }
  if (malformed > 0) replies.push(damaged(NOTHING, `${malformed} value(s) of its header are not base64url`));
  return replies;
}

function damaged(added: Uint8Array, cause: string): Reply {
  report('malformed-reply', `Some or all of a reply was lost: ${cause}`);
  return lostReply(added);
}

/** What stands for a reply of which at most some additions are left. */
export function lostReply(added: Uint8Array = NOTHING): Reply {
  return { added, replaced: NOTHING, note: { ...emptyNote(), missed: true }, damaged: true };
}
