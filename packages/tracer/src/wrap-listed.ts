import { dirname, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { describe, printable, report } from '../../api/src/internal';
import { loadApplicationModule, readTextFile, TextFileError } from '../../runtime/src/node';
import { parseMethodList, type Listed } from './method-list';
import { allMethods, isObject, methodsNamed } from './methods';
import { classNameOf, wrapMethods, type RunMethod } from './wrap-all';

export interface ListedSpans {
  /** One for each line that was not applied. Its message starts with the file and the line. */
  readonly errors: readonly Error[];
  undo(): void;
}

const MAX_BYTES = 256 * 1024;
const MAX_WARNED_LINES = 20;

export function wrapListed(run: RunMethod, given: unknown): ListedSpans {
  const file = given instanceof URL ? fileURLToPath(given) : given;
  if (typeof file !== 'string' || file === '') {
    throw new TypeError(`wrapListed takes the path or the URL of a file, not ${describe(given)}`);
  }
  const load = loaderFor(resolve(file));
  const errors: Error[] = [];
  const steps: (() => void)[] = [];
  for (const entry of parseMethodList(read(file))) {
    try {
      if ('cause' in entry) throw new SyntaxError(entry.cause);
      steps.push(apply(run, entry, load(entry.module)));
    } catch (cause) {
      errors.push(errorAt(`${file}:${entry.line}`, cause));
    }
  }
  if (errors.length > 0) warn(errors);
  return {
    errors,
    undo() {
      for (const step of steps.splice(0).reverse()) step();
    },
  };
}

function read(file: string): string {
  try {
    return readTextFile(file, MAX_BYTES);
  } catch (cause) {
    throw errorAt(cause instanceof TextFileError ? `${file}:${cause.line}` : file, cause);
  }
}

function errorAt(place: string, cause: unknown): Error {
  const { message = describe(cause) } = Object(cause) as Partial<Error>;
  return new Error(printable(`${place}: ${message}`), { cause });
}

/** Each module is tried once, so one that fails as it loads does not run again for its next line. */
function loaderFor(file: string): (module: string) => unknown {
  const outcomes = new Map<string, { exports: unknown } | { error: Error }>();
  function attempt(module: string): { exports: unknown } | { error: Error } {
    const specifier = /^\.\.?([/\\]|$)/.test(module)
      ? resolve(dirname(file), module.replaceAll('\\', '/'))
      : module;
    try {
      return { exports: loadApplicationModule(specifier, file) };
    } catch (cause) {
      return { error: errorAt(`cannot load ${describe(module)}`, cause) };
    }
  }
  return (module) => {
    const outcome = outcomes.get(module) ?? attempt(module);
    outcomes.set(module, outcome);
    if ('error' in outcome) throw outcome.error;
    return outcome.exports;
  };
}

function apply(run: RunMethod, { module, path, key }: Listed, exports: unknown): () => void {
  let target = exports;
  for (const [at, name] of path.entries()) {
    if (isObject(target) && name in target) target = Reflect.get(target, name);
    // As for `import`, the default export of a CommonJS module is all of its exports.
    else if (at > 0 || name !== 'default')
      throw new Error(`${describe(module)} has no ${describe(path.slice(0, at + 1).join('.'))}`);
  }
  if (!isObject(target))
    throw new Error(
      `${describe(`${module}#${path.join('.')}`)} is ${describe(target)}, which has no methods`,
    );
  const methods = key === '*' ? allMethods(target) : methodsNamed(target, key);
  const owner = path.filter((name) => name !== 'default' && name !== 'prototype').join('.');
  return wrapMethods(run, methods, { module, owner: owner || classNameOf(target) });
}

/** A process warning too, since nothing else would tell the list's author. */
function warn(errors: readonly Error[]): void {
  for (const { message } of errors) report('not-wrapped', message);
  const lines = errors.slice(0, MAX_WARNED_LINES).map(({ message }) => message);
  if (errors.length > lines.length) lines.push(`and ${errors.length - lines.length} more lines`);
  process.emitWarning(lines.join('\n'), { type: 'BaggageWarning', code: 'not-wrapped' });
}
