import { trimSpace } from './header-text';

// A header value that a shell takes as one plain word, even unquoted or through `eval`. W3C lets any character
// of a value be escaped, but none of a key, nor the `;` before a property. So members with such a key or with
// properties are escaped whole, into one more member.

const WRAPPED_KEY = '_bpe';
const WRAPPED_START = `${WRAPPED_KEY}=`;

/** A leading `-` would make the value an option of some command. */
const PLAIN_KEY = /^[\w.%+][\w.%+-]*$/;
const SPECIAL = /[^\w.%+=-]+/g;

export function toEnvText(header: string): string {
  if (header === '') return '';
  const members: string[] = [];
  const awkward: string[] = [];
  // Of a repeated member the last counts, so an earlier one's properties must not reach it.
  const lastOf = new Map<string, string>();
  for (const member of header.split(',')) {
    const plain = plainForm(member);
    if (plain === undefined) awkward.push(member);
    else {
      members.push(plain);
      lastOf.set(plain, member);
    }
  }
  const wrapped = [...awkward, ...[...lastOf.values()].filter((member) => member.includes(';'))];
  if (wrapped.length > 0)
    members.push(WRAPPED_START + escapeSpecial(wrapped.join(',').replaceAll('%', '%25')));
  return members.join(',');
}

/** A program in between may have changed or removed a plain member, and then its properties are gone too. */
export function fromEnvText(text: string): string {
  if (!text.includes(WRAPPED_START)) return text;
  const members: string[] = [];
  const whole = new Map<string, string>();
  for (const member of text.split(',')) {
    const wrapped = unwrap(trimSpace(member));
    if (wrapped === undefined) members.push(member);
    for (const inner of wrapped?.split(',') ?? []) {
      const plain = plainForm(inner);
      if (plain === undefined) members.push(inner);
      else whole.set(plain, inner);
    }
  }
  return members
    .map((member) => (member.includes(';') ? member : (whole.get(plainForm(member) ?? '') ?? member)))
    .join(',');
}

/** The member without its properties, if its key can stand as it is. */
function plainForm(member: string): string | undefined {
  const [pair] = member.split(';', 1);
  const at = pair.indexOf('=');
  const key = trimSpace(pair.slice(0, Math.max(at, 0)));
  if (!PLAIN_KEY.test(key) || key === WRAPPED_KEY) return undefined;
  return `${key}=${escapeSpecial(trimSpace(pair.slice(at + 1)))}`;
}

function escapeSpecial(text: string): string {
  const escaped = (byte: number): string => `%${byte.toString(16).toUpperCase().padStart(2, '0')}`;
  return text.replace(SPECIAL, (run) => Array.from(new TextEncoder().encode(run), escaped).join(''));
}

/** A damaged one is left to the header's reader, which reports it or keeps it as an item. */
function unwrap(member: string): string | undefined {
  try {
    return member.startsWith(WRAPPED_START)
      ? decodeURIComponent(member.slice(WRAPPED_START.length))
      : undefined;
  } catch {
    return undefined;
  }
}
