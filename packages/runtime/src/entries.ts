import { describe, printable } from '../../api/src/internal';
import { KEYS, type Problem, type Reading } from './keys';
import { fold, nearest } from './spelling';
import { validate, type Entry } from './validate';

/** A value under a name that may not be a key of ours. */
export interface Given extends Omit<Entry, 'key'> {
  readonly name: string;
}

const MAX_PROBLEMS = 20;
const PREFIX = /^\s*baggage\./i;

/** The argument of `configure`. */
export function readOptions(options: object, origin: string): Reading {
  const given = Object.entries(options).map(([name, value]: [string, unknown]) => ({ name, value, origin }));
  const problems: Problem[] = [];
  const entries = toEntries(given, problems).filter(({ value }) => value !== undefined);
  return validate(entries, problems);
}

/** Gives each its key. What has none, or repeats one, goes to `problems`. */
export function toEntries(given: readonly Given[], problems: Problem[]): Entry[] {
  const entries: Entry[] = [];
  for (const { name, ...setting } of given) {
    if (problems.length === MAX_PROBLEMS) {
      problems.push({ message: printable(`${setting.origin}: after so many faults, the rest was not read`) });
      break;
    }
    const bare = name.replace(PREFIX, '');
    const key = KEYS.find((known) => fold(known) === fold(bare));
    const first = entries.find((entry) => entry.key === key);
    if (key !== undefined && first === undefined) {
      entries.push({ key, ...setting });
      continue;
    }
    const cause = first ? `baggage.${first.key} is already set at ${first.origin}` : unknownKey(name, bare);
    problems.push({ key, message: printable(`${setting.origin}: ${cause}`) });
  }
  return entries;
}

function unknownKey(name: string, bare: string): string {
  if (fold(name) === 'baggage')
    return '"baggage" is not a setting: in a file, it holds an object of settings';
  const meant = nearest(bare, [...KEYS, 'baggage']);
  const advice = meant === undefined ? `the keys are ${KEYS.join(', ')}` : `did you mean "${meant}"?`;
  return `unknown key ${describe(name)}: ${advice}`;
}
