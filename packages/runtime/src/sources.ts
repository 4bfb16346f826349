import { resolve } from 'node:path';
import { describe, printable, warnOnce } from '../../api/src/internal';
import { JsonObject, parseJson } from './json';
import { DEFAULT_FILE, FILE_VARIABLE, KEYS, VARIABLES, type Key, type Problem, type Reading } from './keys';
import { readTextFile } from './read-file';
import { fold, nearest } from './spelling';
import { TextFileError } from './text-file';
import { validate, type Entry } from './validate';

type Environment = Readonly<Record<string, string | undefined>>;

/** A value under a name that may not be a key of ours. */
interface Given extends Omit<Entry, 'key'> {
  readonly name: string;
}

const MAX_FILE_BYTES = 2 ** 20;
const PREFIX = /^\s*baggage\./i;

/** The configuration file and, over it, the environment. */
export function readSurroundings(env: Environment): Reading {
  warnOfMisspeltVariables(env);
  const problems: Problem[] = [];
  const entries = toEntries(readFile(variable(env, FILE_VARIABLE), problems), problems);
  return check([...entries, ...variableEntries(env, KEYS)], problems);
}

/** Only the variables of these keys. */
export function readVariables(env: Environment, keys: readonly Key[]): Reading {
  return validate(variableEntries(env, keys));
}

function variableEntries(env: Environment, keys: readonly Key[]): Entry[] {
  return keys
    .map((key) => ({ key, value: variable(env, VARIABLES[key]), origin: VARIABLES[key] }))
    .filter(({ value }) => value !== undefined);
}

/** The argument of `configure`. */
export function readOptions(options: object, origin: string): Reading {
  const given = Object.entries(options).map(([name, value]: [string, unknown]) => ({ name, value, origin }));
  const problems: Problem[] = [];
  const entries = toEntries(given, problems).filter(({ value }) => value !== undefined);
  return check(entries, problems);
}

function check(entries: readonly Entry[], earlier: readonly Problem[]): Reading {
  const { layer, problems } = validate(entries);
  return { layer, problems: [...earlier, ...problems] };
}

/** `docker --env-file` and Windows' `set` leave the quotes in the value. */
function variable(env: Environment, name: string): string | undefined {
  const value = env[name]?.trim().replace(/^(["'])([^"']*)\1$/, '$2');
  return value?.trim() || undefined;
}

/** Other software may own a variable with our prefix, so a near miss is only a warning. */
function warnOfMisspeltVariables(env: Environment): void {
  const known = [FILE_VARIABLE, ...Object.values(VARIABLES)];
  const misspelt = Object.keys(env).flatMap((name) => {
    const meant = name.startsWith('BAGGAGE_') && !known.includes(name) ? nearest(name, known) : undefined;
    return meant === undefined ? [] : [`${name} is ignored: did you mean ${meant}?`];
  });
  if (misspelt.length > 0) warnOnce('unknown-variable', misspelt.join(' '));
}

function readFile(named: string | undefined, problems: Problem[]): Given[] {
  const path = named ?? DEFAULT_FILE;
  try {
    const root = parseJson(readTextFile(path, MAX_FILE_BYTES));
    // A failed copy leaves an empty file, and the defaults would then accept everything.
    if (root === undefined) throw new TextFileError('the file is empty: write {} for no settings', 1, 1);
    if (root instanceof JsonObject) return membersOf(root, path);
    throw new TextFileError(`expected an object such as { "baggage": { … } }, not ${describe(root)}`, 1, 1);
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (named === undefined && (code === 'ENOENT' || code === 'ENOTDIR')) return [];
    const source = named === undefined ? path : `${FILE_VARIABLE} is ${describe(named)}`;
    const message =
      error instanceof TextFileError
        ? `${path}:${error.line}:${error.column}: ${error.message}`
        : `${source}: the file cannot be read: ${describe(error)}`;
    problems.push({ message: printable(message) });
    return [];
  }
}

function membersOf(root: JsonObject, path: string, prefix = ''): Given[] {
  const file = resolve(path);
  return root.members.flatMap(({ key, value, line }) =>
    prefix === '' && fold(key) === 'baggage' && value instanceof JsonObject
      ? membersOf(value, path, 'baggage.')
      : [{ name: prefix + key, value, origin: `${path}:${line}`, file }],
  );
}

function toEntries(given: readonly Given[], problems: Problem[]): Entry[] {
  const entries: Entry[] = [];
  for (const { name, ...setting } of given) {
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
