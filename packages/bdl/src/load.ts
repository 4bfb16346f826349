import { realpathSync, statSync } from 'node:fs';
import { dirname, isAbsolute, join, resolve } from 'node:path';
import { describe, printable } from '../../api/src/internal';
import { decodeTextFile, readBytes, TextFileError, TooLargeError } from '../../runtime/src/node';
import { BdlError, chain, mistake, type Place, type Source } from './bdl-error';
import { dependencyOrder } from './dependency-order';
import { link } from './link';
import { parse } from './parser';
import type { SchemaFile } from './schema';

/** Where schema files come from. Either method may throw. */
export interface Files {
  /** The same for all paths to one file. */
  identify(path: string): string;
  /** Throws a `TooLargeError` past `maxBytes`. */
  read(path: string, maxBytes: number): Uint8Array;
}

/** For all the files of one compilation together, since all are held at once. */
const MAX_MIB = 2;

const DISK: Files = {
  identify: (path) => realpathSync.native(path),
  read(path, maxBytes) {
    // A pipe or a device might never end.
    if (!statSync(path).isFile()) throw new Error('it is not a regular file');
    return readBytes(path, maxBytes);
  },
};

/** The files at `paths` and all that they import, linked, each once and after its imports. */
export function load(paths: readonly string[], files: Files = DISK): SchemaFile[] {
  const byIdentity = new Map<string, SchemaFile>();
  const identities = new Map<SchemaFile, string>();
  let room = MAX_MIB * 2 ** 20;

  function open(path: string, importedAt?: Place): SchemaFile {
    const identity = attempt(() => files.identify(path), path, importedAt);
    let file = byIdentity.get(identity);
    if (file === undefined) {
      const bytes = attempt(() => files.read(path, room), path, importedAt);
      room -= bytes.length;
      file = { syntax: parse(toSource(path, bytes)), imports: [], declarations: [] };
      byIdentity.set(identity, file);
      identities.set(file, identity);
    }
    return file;
  }

  function openImports(file: SchemaFile): SchemaFile['imports'] {
    // Through a symbolic link, imports start from where the file really is.
    const given = dirname(file.syntax.source.path);
    const real = dirname(identities.get(file)!);
    const folder = resolve(given) === real ? given : real;
    for (const path of file.syntax.imports) {
      const portable = path.text.replaceAll('\\', '/');
      file.imports.push({
        path,
        target: open(isAbsolute(portable) ? portable : join(folder, portable), path),
      });
    }
    return file.imports;
  }

  const ordered = dependencyOrder(
    paths.map((path) => open(path)),
    openImports,
    (cycle, { path }) => {
      const steps = chain(cycle.map((file) => file.syntax.source.path));
      return mistake(`Import cycle: ${steps}. Move what these files share into one that both import`, path);
    },
  );
  link(ordered);
  return ordered;
}

function attempt<T>(action: () => T, path: string, importedAt: Place | undefined): T {
  try {
    return action();
  } catch (error) {
    if (error instanceof TooLargeError) {
      const limit = `schemas and all that they import may have at most ${MAX_MIB} MiB together`;
      throw mistake(`Cannot read ${path}: it is too large, as ${limit}`, importedAt);
    }
    const { code, message } = error as NodeJS.ErrnoException;
    const missing = importedAt ? 'no such file; an import is relative to the file it is in' : 'no such file';
    throw mistake(`Cannot read ${path}: ${code === 'ENOENT' ? missing : message}`, importedAt);
  }
}

function toSource(path: string, bytes: Uint8Array): Source {
  try {
    return { path, text: decodeTextFile(bytes) };
  } catch (error) {
    if (!(error instanceof TextFileError)) throw mistake(`Cannot read ${path}: ${describe(error)}`);
    const { line, column, message } = error;
    throw new BdlError(printable(`${path}:${line}:${column}: ${message}`), { file: path, line, column });
  }
}
