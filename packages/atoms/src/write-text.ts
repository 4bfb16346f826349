import { MAX_MEMBERS, packedLength, packedRoom, report } from '../../api/src/internal';
import { ITEM_VALUES, MARKER, type Atoms } from './atom';
import { encode, sizeOf, trim } from './codec';
import { atomsOf, followItems, holdsText, toList, wholeOf, type Context, type Fitted } from './context';
import { interleave } from './interleave';
import { join } from './join';
import { find } from './member';
import { mergeMembers } from './merge-members';
import { toPacked } from './packed';
import { NOT_UTF8, REPLACEMENT, spell, takeApart, type Item, type Parts } from './take-apart';

/** The header over a marker holds this much of a dropped item's key. */
const MARKED_KEY_LENGTH = 32;

/** A context is encoded once for all the calls that send it. Each call that lacks something is reported. */
export function toText(context: Context, maxBytes: number): string {
  if (context.fittedText?.maxBytes !== maxBytes) {
    NOT_IN_BROWSER: {
      const text = context.text ?? asItIs(context);
      if (text !== undefined && fits(text, maxBytes)) return (context.text = text);
    }
    context.fittedText = fit(takeApart(wholeOf(context)), maxBytes);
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
  const { items, packed } = choose(parts, maxBytes);
  const members = items.map(spell);
  const head = toPacked(packed);
  let form = toList(head, members.join(','));
  if (form.includes('+') || form.includes(NOT_UTF8)) {
    form = toList(head, spelledOut(members, maxBytes - form.length).join(','));
  }
  const dropped = parts.items.length - items.length;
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
  const longer = members.map((member, at) => {
    const start = member.indexOf('=');
    const end = find(member, ';', start);
    const value = member.slice(start, end).replaceAll('+', '%2B').replaceAll(NOT_UTF8, REPLACEMENT);
    return { at, text: member.slice(0, start) + value + member.slice(end), cost: value.length - end + start };
  });
  const spelled = members.slice();
  let left = room;
  for (const { at, text, cost } of longer.sort((one, other) => one.cost - other.cost)) {
    if (cost > left) break;
    spelled[at] = text;
    left -= cost;
  }
  return spelled;
}

/** The packed member gets its room first, and gains a marker where the first dropped item stood. */
function choose({ items, packed }: Parts, maxBytes: number): Parts {
  const room = packedRoom(maxBytes);

  /** The items that fit beside `atoms`, in order, without the one at `skipped`. */
  function beside(atoms: Atoms, skipped = -1): Item[] {
    const kept: Item[] = [];
    let left = maxBytes - (atoms.length === 0 ? -1 : packedLength(sizeOf(atoms)));
    const limit = atoms.length === 0 ? MAX_MEMBERS : MAX_MEMBERS - 1;
    for (let at = 0; at < items.length && kept.length < limit; at++) {
      const item = items[at];
      // No member is shorter than its atoms without their first bytes, and its `=`.
      if (at === skipped || item.header.length + item.value.length > left || spell(item).length >= left)
        continue;
      left -= 1 + spell(item).length;
      kept.push(item);
    }
    return kept;
  }

  const leading = (kept: Item[]): number => items.findIndex((item, at) => item !== kept[at]);

  const unmarked = trim(packed, room);
  const all = beside(unmarked);
  if (all.length === items.length && (room > 0 || packed.length === 0)) return { items, packed: unmarked };
  if (room === 0) return { items: [], packed: unmarked };
  // The marker and its headers take room too, which may cost the items just before it.
  for (let first = leading(all); first >= 0; first--) {
    const marked = join(packed, [
      ...ITEM_VALUES,
      items[first].header.slice(0, 1 + MARKED_KEY_LENGTH),
      MARKER,
    ]);
    if (sizeOf(marked) > room) break;
    const kept = beside(marked, first);
    if (kept.length > 0 && leading(kept) === first) return { items: kept, packed: marked };
  }
  // A marker at the very front costs one byte.
  const marked = trim(join(packed, [MARKER]), room);
  return { items: beside(marked), packed: marked };
}
