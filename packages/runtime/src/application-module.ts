import { existsSync, readFileSync, realpathSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

const PACKAGE_SPECIFIER = /^((?:@[^/]+\/)?[^/]+)(.*)$/;
const IMPORT_CONDITIONS = ['node', 'import', 'default'];
const CYCLE = 'it and baggage-plane load each other: have it import only baggage-plane/api';
const CAUSES = new Map([
  ['ERR_REQUIRE_ASYNC_MODULE', 'it uses top-level await: import it yourself, and pass it to configure()'],
  ['ERR_REQUIRE_CYCLE_MODULE', CYCLE],
]);

export class NoModuleError extends Error {
  constructor(readonly folders: string) {
    super(`no such module was found from ${folders}`);
  }
}

/**
 * Loads a CommonJS or ES module as the application would: from the working directory, else from beside
 * the configuration file that named it, else from beside the main script.
 */
export function loadApplicationModule(specifier: string, configFile?: string): unknown {
  const request = specifier.startsWith('file:') ? fileURLToPath(specifier) : specifier;
  const folders = new Set([process.cwd(), ...foldersOf(configFile), ...foldersOf(process.argv[1])]);
  for (const folder of folders) {
    const load = createRequire(join(folder, 'package.json'));
    const path =
      find(load, request) ?? (/\.[cm]?[jt]s$/.test(request) && find(load, resolve(folder, request)));
    if (path) return loadFile(load, path);
  }
  throw new NoModuleError([...folders].join(' or '));
}

function loadFile(load: NodeJS.Require, path: string): unknown {
  if (load.cache[path]?.loaded === false) throw new Error(`${path} failed to load: ${CYCLE}`);
  try {
    return load(path);
  } catch (error) {
    const { code = '', message = String(error) } = Object(error) as Partial<NodeJS.ErrnoException>;
    const cause = CAUSES.get(code) ?? message;
    throw new Error(`${path} failed to load: ${cause}`, { cause: error });
  }
}

/** A script started through a link in `node_modules/.bin` has its dependencies beside its real path. */
function foldersOf(file: string | undefined): string[] {
  if (file === undefined) return [];
  return [dirname(existsSync(file) ? realpathSync(file) : resolve(file))];
}

function find(load: NodeJS.Require, request: string): string | undefined {
  try {
    return load.resolve(request);
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === 'MODULE_NOT_FOUND') return undefined;
    const path = code === 'ERR_PACKAGE_PATH_NOT_EXPORTED' ? findImportOnly(load, request) : undefined;
    if (path === undefined) throw error;
    return path;
  }
}

/** `require` can load a package that exports only under `import`, but Node has no call that finds it. */
function findImportOnly(load: NodeJS.Require, request: string): string | undefined {
  const [, name = '', subpath = ''] = PACKAGE_SPECIFIER.exec(request) ?? [];
  const candidates = load.resolve.paths(request)?.map((folder) => join(folder, name, 'package.json'));
  const manifest = candidates?.find((path) => existsSync(path));
  if (manifest === undefined) return undefined;
  const { exports } = JSON.parse(readFileSync(manifest, 'utf8')) as { exports?: Record<string, unknown> };
  const target = importTarget(exports?.[`.${subpath}`] ?? (subpath === '' ? exports : undefined));
  return target && join(dirname(manifest), target);
}

function importTarget(entry: unknown): string | undefined {
  if (typeof entry === 'string') return entry;
  return Object.entries(entry ?? {})
    .filter(([condition]) => Array.isArray(entry) || IMPORT_CONDITIONS.includes(condition))
    .map(([, nested]) => importTarget(nested))
    .find((target) => target !== undefined);
}
