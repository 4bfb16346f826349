/**
 * Headers in any form that Node or undici takes or gives: an object, a flat list of names and values, or a
 * list of pairs. Names may be in any case, and may repeat. Each function takes a lowercase name.
 */
export type HeaderBlock = Readonly<Record<string, unknown>> | readonly unknown[] | null | undefined;

export const BAGGAGE = 'baggage';
export const REPLY = 'baggage-reply';
export const REPLY_TO = 'baggage-reply-to';

/** The values under `name` as one list, or `undefined` if there is no such header. */
export function valueIn(block: HeaderBlock, name: string): string | undefined {
  let found: string | undefined;
  if (isList(block)) {
    const list = isList(block[0]) ? block.flat() : block;
    for (let at = 0; at + 1 < list.length; at += 2) {
      if (spells(list[at], name)) found = append(found, list[at + 1]);
    }
  } else {
    for (const key in block) {
      if (spells(key, name) && Object.hasOwn(block, key)) found = append(found, block[key]);
    }
  }
  return found;
}

/** A copy in the same form, with `value` as the only header of that name, or with none if `value` is empty. */
export function withValue(block: HeaderBlock, name: string, value: string): NonNullable<HeaderBlock> {
  if (isList(block)) {
    const list = isList(block[0]) ? pairsWith(block, name, value) : flatWith(block, name, value);
    // HTTP/2's `sensitiveHeaders` is a symbol on the list.
    for (const key of Object.getOwnPropertySymbols(block)) Reflect.set(list, key, Reflect.get(block, key));
    return list;
  }
  const copy = { ...block };
  for (const key in copy) if (spells(key, name)) delete copy[key];
  if (value !== '') copy[name] = value;
  return copy;
}

function pairsWith(pairs: readonly unknown[], name: string, value: string): unknown[] {
  const others = pairs.filter((pair) => !(isList(pair) && spells(pair[0], name)));
  return value === '' ? others : [...others, [name, value]];
}

function flatWith(list: readonly unknown[], name: string, value: string): unknown[] {
  const own: unknown[] = value === '' ? [] : [name, value];
  // A last name with no value is copied too, for the receiver to complain of.
  const others = list.filter((_, at) => !spells(list[at - (at % 2)], name));
  return others.length % 2 === 0 ? others.concat(own) : own.concat(others);
}

/** Names and values in turn, each to be the only header of its name. An empty value removes it. */
export type Edits = readonly string[];

/** A copy, unless there are no edits. */
export function withEdits(block: HeaderBlock, edits: Edits): HeaderBlock {
  let edited = block;
  for (let at = 0; at < edits.length; at += 2) edited = withValue(edited, edits[at], edits[at + 1]);
  return edited;
}

/** Like `withValue`, but in place, for a flat list that others hold. */
export function replaceIn(list: unknown[], name: string, value: string): void {
  let end = 0;
  for (let at = 0; at < list.length; at += 2) {
    if (spells(list[at], name)) continue;
    list[end++] = list[at];
    list[end++] = list[at + 1];
  }
  list.length = end;
  if (value !== '') list.push(name, value);
}

/** One header's value, or its array of values, as a list. Bytes are read as Node reads a header. */
export function textOf(value: unknown): string {
  if (typeof value === 'string') return value;
  if (Buffer.isBuffer(value)) return value.toString('latin1');
  if (isList(value)) return value.map(textOf).join(',');
  // Node writes any other value as its text.
  return (value as number | null | undefined)?.toString?.() ?? '';
}

export function variesByBaggage(response: HeaderBlock): boolean {
  return /(^|,)\s*baggage\s*(,|$)/i.test(valueIn(response, 'vary') ?? '');
}

export function spells(key: unknown, name: string): boolean {
  if (key === name) return true;
  return (key as string | Buffer | undefined)?.length === name.length && textOf(key).toLowerCase() === name;
}

export function isList(value: unknown): value is readonly unknown[] {
  return Array.isArray(value);
}

function append(list: string | undefined, value: unknown): string {
  return list === undefined ? textOf(value) : `${list},${textOf(value)}`;
}
