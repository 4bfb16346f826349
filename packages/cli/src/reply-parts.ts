import { Buffer } from 'node:buffer';
import { describe, frameExtent, isName, readReply } from '../../api/src/internal';

/** A reply's note. `--json` prints these, so a field keeps its name and meaning. */
export interface NoteAccount {
  readonly bytes: number;
  /** The id of the call that it answers. It and `sender`, in hex, are absent if the note has none. */
  readonly call: string | undefined;
  readonly sender: string | undefined;
  readonly open: boolean;
  readonly missed: boolean;
  readonly totalsCut: boolean;
  readonly totals: Readonly<Record<string, number>>;
}

export interface ReplyParts {
  readonly added: Uint8Array;
  readonly replaced: Uint8Array;
  readonly note?: NoteAccount;
}

/** Unlike a caller, which must not act on part of the second frame, this gives all that is there. */
export function partsOf(reply: Uint8Array, problems: string[]): ReplyParts {
  const parts = { added: reply.subarray(0, 0), replaced: reply.subarray(0, 0) };
  if (reply.length === 0) return parts;
  let at = 0;
  for (const [part, ordinal] of [
    ['added', 'first'],
    ['replaced', 'second'],
  ] as const) {
    const extent = frameExtent(reply, at);
    if (typeof extent === 'object') parts[part] = reply.subarray(extent.start, (at = extent.end));
    if (typeof extent !== 'object' || at > reply.length) {
      const cause = extent === 'malformed' ? 'has a malformed length' : 'is cut short';
      problems.push(`The reply's ${ordinal} frame ${cause}`);
      return parts;
    }
  }
  return at === reply.length ? parts : { ...parts, note: noteOf(reply, at, problems) };
}

/** As a caller reads it, so damage shows as `missed`, with a diagnostic. */
function noteOf(reply: Uint8Array, start: number, problems: string[]): NoteAccount {
  const extent = frameExtent(reply, start);
  const end = typeof extent === 'object' ? Math.min(extent.end, reply.length) : reply.length;
  if (end < reply.length) problems.push(`The reply ends after ${end} of ${reply.length} bytes`);
  const { call, sender, open, missed, totalsCut, totals } = readReply(reply)!.note;
  for (const [name, total] of totals) {
    if (isName(name) && total >= 0 && total < Infinity) continue;
    const cause = isName(name)
      ? `${total} is not a finite number from 0 up`
      : 'its name is empty, too long or not UTF-8';
    problems.push(`A caller drops the total ${describe(name)}: ${cause}`);
  }
  return {
    bytes: end - start,
    call: call || undefined,
    sender: Buffer.from(sender, 'latin1').toString('hex') || undefined,
    open,
    missed,
    totalsCut,
    totals: Object.fromEntries(totals),
  };
}
