import { resolve } from 'node:path';
import { describe, printable, warnOnce } from '../../api/src/internal';
import { checkWithConvict } from './convict';
import { toEntries, type Given } from './entries';
import { JsonObject, parseJson } from './json';
import { DEFAULT_FILE, FILE_VARIABLE, KEYS, VARIABLES, type Key, type Problem, type Reading } from './keys';
import { readTextFile } from './read-file';
import { fold, nearest } from './spelling';
import { TextFileError } from './text-file';
import { validate, type Entry } from './validate';

type Environment = Readonly<Record<string, string | undefined>>;

const MAX_FILE_BYTES = 2 ** 20;

/** The configuration file and, over it, the environment. */
export function readSurroundings(env: Environment): Reading {
  warnOfMisspeltVariables(env);
  const problems: Problem[] = [];
  const entries = toEntries(readFile(variable(env, FILE_VARIABLE), problems), problems);
  return validate([...entries, ...variableEntries(env, KEYS)], problems, checkWithConvict);
}

/** Only the variables of these keys. */
export function readVariables(env: Environment, keys: readonly Key[]): Reading {
  return validate(variableEntries(env, keys), [], checkWithConvict);
}

function variableEntries(env: Environment, keys: readonly Key[]): Entry[] {
  return keys
    .map((key) => ({ key, value: variable(env, VARIABLES[key]), origin: VARIABLES[key] }))
    .filter(({ value }) => value !== undefined);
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
