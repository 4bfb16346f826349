import { MAX_MEMBERS, packedLength, packedRoom, report } from '../../api/src/internal';
import { ITEM_PREFIX, ITEM_VALUES, MARKER, type Atoms } from './atom';
import { encode, sizeOf, trim } from './codec';
import { atomsOf, followItems, holdsText, toList, type Context, type Fitted } from './context';
import { interleave } from './interleave';
import { join } from './join';
import { find, PERCENT, PLUS } from './member';
import { mergeMembers } from './merge-members';
import { toPacked } from './packed';
import { NOT_UTF8, REPLACEMENT, takeApart, type Members, type Parts } from './take-apart';

/** The header over a marker holds this much of a dropped item's key. */
const MARKED_KEY_LENGTH = 32;
const ESCAPED_PLUS = '%2B';

/** A context is encoded once for all the calls that send it. Each call that lacks something is reported. */
export function toText(context: Context, maxBytes: number): string {
  if (context.fittedText?.maxBytes !== maxBytes) {
    NOT_IN_BROWSER: {
      const text = context.text ?? asItIs(context);
      if (text !== undefined && fits(text, maxBytes)) return (context.text = text);
    }
    context.fittedText = fit(takeApart(context), maxBytes);
  }
  const { form, loss } = context.fittedText;
  if (loss !== undefined) report('trimmed', loss);
  return form;
}

/** The header of a context whose items are header text, with each spelled as it is there. */
function asItIs(context: Context): string | undefined {
  const { sides } = context;
  if (sides === undefined)
    return holdsText(context) ? withPacked(atomsOf(context), context.members) : undefined;
  const [left, right] = sides;
  const bags = join(atomsOf(left), atomsOf(right));
  const merged = mergeMembers(left.members, right.members);
  if (merged !== undefined) return withPacked(join(merged.conflicts, bags), merged.members);
  return followItems(bags) ? interleave(left.members, right.members, encode(bags)) : undefined;
}

function withPacked(packed: Atoms, members: string): string | undefined {
  if (packed.length === 0) return members;
  return sizeOf(packed) > packedRoom(Infinity) ? undefined : toList(toPacked(packed), members);
}

function fits(text: string, maxBytes: number): boolean {
  if (text.length > maxBytes) return false;
  // The shortest member and its comma take three characters.
  if (text.length <= 3 * MAX_MEMBERS) return true;
  let count = 1;
  for (let at = text.indexOf(','); at >= 0 && count <= MAX_MEMBERS; at = text.indexOf(',', at + 1)) count++;
  return count <= MAX_MEMBERS;
}

function fit(parts: Parts, maxBytes: number): Fitted<string> {
  const { members, packed } = choose(parts, maxBytes);
  const head = toPacked(packed);
  let form = toList(head, members.join(','));
  if (form.includes('+') || form.includes(NOT_UTF8)) {
    form = toList(head, spelledOut(members, maxBytes - form.length).join(','));
  }
  const dropped = parts.members.count - members.length;
  if (dropped === 0 && packed === parts.packed) return { maxBytes, form, loss: undefined };
  const [size, room] = [sizeOf(parts.packed), packedRoom(maxBytes)];
  const cut = size > room ? `, and cut _bp from ${size} bytes to ${room}` : '';
  const loss = `Trimmed a baggage header to ${maxBytes} bytes and ${MAX_MEMBERS} members: dropped ${dropped} item(s)${cut}`;
  return { maxBytes, form, loss };
}

/**
 * Some readers take `+` for a space, or refuse an escape that is not UTF-8. So values are spelled out as far as
 * there is room, the cheapest first.
 */
function spelledOut(members: readonly string[], room: number): string[] {
  const longer = members.map(roomToSpellOut);
  const spelled = members.slice();
  let left = room;
  for (const { at, start, end, cost } of longer
    .filter((each) => each.cost > 0)
    .sort((one, other) => one.cost - other.cost)) {
    if (cost > left) break;
    const value = members[at]
      .slice(start, end)
      .replaceAll('+', ESCAPED_PLUS)
      .replaceAll(NOT_UTF8, REPLACEMENT);
    spelled[at] = members[at].slice(0, start) + value + members[at].slice(end);
    left -= cost;
  }
  return spelled;
}

/** Where the member's value lies, and how much longer it would be. */
function roomToSpellOut(
  member: string,
  at: number,
): { at: number; start: number; end: number; cost: number } {
  const start = member.indexOf('=');
  const end = find(member, ';', start);
  let cost = 0;
  for (let next = start; next < end; next++) {
    const code = member.charCodeAt(next);
    if (code === PLUS) cost += ESCAPED_PLUS.length - 1;
    else if (code === PERCENT && member.startsWith(NOT_UTF8, next))
      cost += REPLACEMENT.length - NOT_UTF8.length;
  }
  return { at, start, end, cost };
}

/** What goes out. */
interface Choice {
  readonly packed: Atoms;
  readonly members: string[];
  /** The place of the first item that is left out. */
  readonly leading: number;
}

/** The packed member gets its room first, and gains a marker where the first dropped item stood. */
function choose({ members: all, packed }: Parts, maxBytes: number): Choice {
  const room = packedRoom(maxBytes);
  const spelled = new Array<string | undefined>(all.count);
  const beside = (atoms: Atoms, skipped = -1): Choice => fill(all, spelled, maxBytes, atoms, skipped);

  const unmarked = beside(trim(packed, room));
  if (unmarked.leading === all.count && (room > 0 || packed.length === 0)) return unmarked;
  if (room === 0) return { ...unmarked, members: [] };
  // The marker and its headers take room too, which may cost the items just before it.
  for (let first = unmarked.leading; first >= 0 && unmarked.packed === packed; first--) {
    const header = ITEM_PREFIX + all.keyAt(first).slice(0, MARKED_KEY_LENGTH);
    const marked = join(packed, [...ITEM_VALUES, header, MARKER]);
    if (sizeOf(marked) > room) break;
    const choice = beside(marked, first);
    if (choice.members.length > 0 && choice.leading === first) return choice;
  }
  // A marker at the very front costs one byte.
  return beside(trim(join(packed, [MARKER]), room));
}

/** The items that fit beside `packed`, in order, without the one at `skipped`. `spelled` keeps each text for the next try. */
function fill(
  all: Members,
  spelled: (string | undefined)[],
  maxBytes: number,
  packed: Atoms,
  skipped: number,
): Choice {
  const members: string[] = [];
  let leading = 0;
  let left = maxBytes - (packed.length === 0 ? -1 : packedLength(sizeOf(packed)));
  const limit = packed.length === 0 ? MAX_MEMBERS : MAX_MEMBERS - 1;
  for (let at = 0; at < all.count && members.length < limit; at++) {
    if (at === skipped || all.leastAt(at) >= left) continue;
    const text = (spelled[at] ??= all.textAt(at));
    if (text.length >= left) continue;
    left -= 1 + text.length;
    members.push(text);
    if (leading === at) leading++;
  }
  return { packed, members, leading };
}
