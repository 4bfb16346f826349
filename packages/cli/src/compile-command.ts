import { Buffer } from 'node:buffer';
import { mkdirSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { asBuffer } from '../../api/src/node';
import { generate, GENERATED_MARK, load } from '../../bdl/src/internal';
import { readBytes } from '../../runtime/src/node';
import { bagChoices, Failure, UsageError, type Command } from './command';

/** Far more than any module that we generate. */
const MAX_MODULE_MIB = 64;

export const compileCommand: Command = {
  help: `Usage: baggage-plane compile <file.bb>... --out <dir> [--bag <root>=<Bag>]...

Writes <dir>/a.ts for a.bb, and likewise for each file that it imports.
Writes nothing if any schema has a mistake.

Options:
  --out <dir>          Where to write. Made if it does not exist.
  --bag <root>=<Bag>   Define the bag at a root: a number from 2 up, or a name.
                       Otherwise, call defineBag(root, Bag) in your code.

Example:
  baggage-plane compile order.bb --out src/generated --bag 7=Order`,

  run(args) {
    const { values, positionals } = parseArgs({
      args,
      allowPositionals: true,
      options: { out: { type: 'string' }, bag: { type: 'string', multiple: true } },
    });
    if (positionals.length === 0) throw new UsageError('Expected at least one .bb file');
    if (!values.out) throw new UsageError('Expected --out and the folder to write to');
    const choices = bagChoices(values.bag);
    return { output: save(generate(load(positionals), choices), values.out) };
  },
};

/** Returns the modules' paths. An unchanged one is left alone, so watchers and build caches see no change. */
function save(modules: ReadonlyMap<string, string>, folder: string): string[] {
  const files = [...modules].map(([name, text]) => ({ path: join(folder, name), text }));
  try {
    const changed = files.filter(({ path, text }) => !earlierOutput(path).equals(Buffer.from(text)));
    mkdirSync(folder, { recursive: true });
    for (const { path, text } of changed) writeFileSync(path, text);
  } catch (error) {
    throw error instanceof Failure
      ? error
      : new Failure(`Cannot write to ${folder}: ${(error as Error).message}`);
  }
  return files.map(({ path }) => path);
}

/** `order.ts` beside `order.bb` may well be the user's own code. */
function earlierOutput(path: string): Buffer {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (stats === undefined) return Buffer.alloc(0);
  const maxBytes = MAX_MODULE_MIB * 2 ** 20;
  if (stats.size > maxBytes) {
    throw new Failure(
      `Will not overwrite ${path}, which is over ${MAX_MODULE_MIB} MiB: move it, or change --out`,
    );
  }
  const bytes = stats.isFile() ? asBuffer(readBytes(path, maxBytes)) : undefined;
  if (bytes?.length === 0 || bytes?.includes(GENERATED_MARK)) return bytes;
  throw new Failure(
    `Will not overwrite ${path}, which baggage-plane did not generate: move it, or change --out`,
  );
}
