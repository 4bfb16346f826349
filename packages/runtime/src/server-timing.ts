import { describe, isName } from '../../api/src/internal';
import { toList } from './list';

/**
 * Whether `Server-Timing` shows the total of a name, or `undefined` if it shows none. `given` is a list, or text with
 * commas: names, `prefix*`, `*`, or `none` alone. Throws an error that names the first bad pattern.
 */
export function parseServerTiming(given: unknown): ((name: string) => boolean) | undefined {
  const patterns = toList(given);
  if (patterns === null) throw new Error('must be none, * for every total, or a list of names and prefix*');
  if (patterns.length === 0 || (patterns.length === 1 && /^none$/i.test(patterns[0]))) return undefined;
  const names = new Set<string>();
  const prefixes: string[] = [];
  for (const pattern of patterns) {
    if (checkPattern(pattern).endsWith('*')) prefixes.push(pattern.slice(0, -1));
    else names.add(pattern);
  }
  return (name) => names.has(name) || prefixes.some((prefix) => name.startsWith(prefix));
}

function checkPattern(pattern: string): string {
  if (/^none$/i.test(pattern)) throw bad(pattern, 'it cannot be listed with names');
  if (pattern.slice(0, -1).includes('*')) throw bad(pattern, 'a * stands only at the end, as in db.*');
  if (pattern !== '*' && !isName(pattern.replace(/\*$/, ''))) throw bad(pattern, 'a name has 1 to 128 bytes');
  if (/[\p{Cc}\p{Surrogate}]/u.test(pattern)) throw bad(pattern, "use a total's name, prefix* or *");
  return pattern;
}

function bad(pattern: string, advice: string): Error {
  return new Error(`${describe(pattern)} is not a pattern for totals: ${advice}`);
}
