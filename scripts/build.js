// Writes all the code in dist. `tsc` checks the source and writes the declarations.
//
//   dist/<package>/src       CommonJS for Node, Bun and Deno. `import` gets it too, so both share one copy.
//   dist/workerd, /browser   ES modules, with that runtime's side of the seam.
const {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} = require('node:fs');
const { basename, dirname, join, relative, resolve, sep } = require('node:path');
const esbuild = require('esbuild');
const { peerDependencies } = require('../package.json');

const root = join(__dirname, '..');
const packages = join(root, 'packages');
const dist = join(root, 'dist');

/** The files that one package may import of another. */
const ENTRIES = ['index', 'internal', 'node', 'spans', 'item-table'];
/** Their files start each other by path. */
const UNBUNDLED = ['demo', 'bench'];
/** Loading their index does nothing, so other packages can skip it. */
const PASSIVE = ['api', 'atoms', 'bags'];
/** The entries that workerd and browsers get. */
const PORTABLE = ['api', 'runtime', 'fetch'];

const sourceOf = (name, file) => join(packages, name, 'src', `${file}.ts`);
const packageOf = (file) => relative(packages, file).split(sep)[0];
const filesIn = (folder) => readdirSync(folder, { recursive: true }).map((file) => join(folder, file));

/** Loading this configures the process. */
const START = sourceOf('runtime', 'index');
/** Loaded only when there is a setting to check. */
const LAZY = sourceOf('runtime', 'start');
const SNAPSHOT =
  'module.exports = Object.defineProperty({ ...module.exports }, "__esModule", { value: true });';

const COMMON = {
  absWorkingDir: root,
  outbase: packages,
  bundle: true,
  packages: 'external',
  target: 'es2023',
  write: false,
  logLevel: 'warning',
};

/** `route` gets the source file that each relative import names, and may say what to do in place of bundling it. */
function routing(extensions, route) {
  const setup = (bundler) =>
    bundler.onResolve({ filter: /^\.\.?\// }, ({ path, resolveDir, importer }) => {
      if (path.endsWith('.json')) return { path, external: true };
      const candidates = [...extensions, '/index.ts'].map((ending) => resolve(resolveDir, path + ending));
      const file = candidates.find(existsSync);
      return file && route(file, importer);
    });
  return { name: 'routing', setup };
}

/** An import, from the output that is written for `folder`, of the output of `file`. */
function outputOf(file, folder) {
  const path = relative(folder, file).replaceAll(sep, '/').replace(/ts$/, 'js');
  return { path: path.startsWith('.') ? path : `./${path}`, external: true };
}

/** Gives each module that `filter` matches through the code that `wrap` writes for it. */
function wrapping(name, filter, wrap) {
  function setup(bundler) {
    bundler.onResolve({ filter }, ({ path, namespace }) =>
      namespace === name ? { path, external: true } : { path, namespace: name },
    );
    bundler.onLoad({ filter, namespace: name }, ({ path }) => ({ contents: wrap(path) }));
  }
  return { name, setup };
}

/** An application that esbuild bundles into an ES module has no `require` for Node's own modules. */
const builtIns = wrapping(
  'built-in',
  /^node:/,
  (path) =>
    `try { module.exports = require('${path}') } catch { module.exports = process.getBuiltinModule('${path}') }`,
);

/**
 * Nor has it one for a peer that it leaves outside the bundle. And inside `try`, a bundler lets a peer be absent, as
 * opentracing is where `baggage-plane/testing` is used without the tracer.
 */
const peers = wrapping(
  'peer',
  new RegExp(`^(${Object.keys(peerDependencies).join('|')})$`),
  (path) => `try { module.exports = require('${path}') } catch (error) {
    if (!error.message.startsWith('Dynamic require of "${path}"')) throw error;
    const from = process.getBuiltinModule('node:path').resolve(process.argv[1] ?? 'main');
    module.exports = process.getBuiltinModule('node:module').createRequire(from)('${path}');
  }`,
);

/** The names that an entry exports at run time. */
async function exportsOf(file) {
  const { metafile } = await esbuild.build({
    ...COMMON,
    entryPoints: [file],
    bundle: false,
    format: 'esm',
    outdir: dist,
    metafile: true,
    logLevel: 'error',
  });
  // esbuild takes a file with no export for CommonJS, and gives it a default one.
  return Object.values(metafile.outputs)[0].exports.filter((name) => name !== 'default');
}

/**
 * Writes the output of `file`, with the exports of `entries`. They are assigned one by one, since the getters that
 * esbuild would write are slow to load, and each costs about as much to call as `ActiveBaggage.get()` itself.
 */
async function commonJs(file, entries, route) {
  const sources = new Map();
  for (const entry of entries) for (const name of await exportsOf(entry)) sources.set(name, entry);
  const contents = [
    ...entries.map((entry, at) => `import * as entry${at} from './${basename(entry, '.ts')}';`),
    `Object.defineProperty(exports, '__esModule', { value: true });`,
    ...[...sources].map(([name, entry]) => `exports.${name} = entry${entries.indexOf(entry)}.${name};`),
  ].join('\n');
  // Configuring may load a module that asks for the main entry's exports, so those must be in place from the start.
  const input =
    file === START || sources.size === 0
      ? { entryPoints: [file], footer: { js: file === START ? SNAPSHOT : '' } }
      : { stdin: { contents, resolveDir: dirname(file), sourcefile: 'exports.js' } };
  return esbuild.build({
    ...COMMON,
    ...input,
    outfile: join(dist, relative(packages, file)).replace(/ts$/, 'js'),
    platform: 'node',
    format: 'cjs',
    banner: { js: '"use strict";' },
    plugins: [
      builtIns,
      peers,
      routing(['.ts'], (imported, importer) =>
        entries.includes(imported) && !importer.endsWith('.ts') ? undefined : route(imported, importer),
      ),
    ],
  });
}

/** Node takes longer to open a small module than to run it, so each entry is one file with all that it needs. */
function forNode(name) {
  const folder = join(packages, name, 'src');
  const [index, internal] = [sourceOf(name, 'index'), sourceOf(name, 'internal')];
  const alone = (file, route) => commonJs(file, [file], route);

  function otherEntry(file, from = folder) {
    const other = packageOf(file);
    if (file === LAZY) return outputOf(file, from);
    if (other === name || !ENTRIES.includes(basename(file, '.ts'))) return undefined;
    const skipsIndex = PASSIVE.includes(other) && file === sourceOf(other, 'index');
    return outputOf(skipsIndex ? sourceOf(other, 'internal') : file, from);
  }

  if (UNBUNDLED.includes(name)) {
    const route = (file, importer) =>
      packageOf(file) === name ? outputOf(file, dirname(importer)) : otherEntry(file, dirname(importer));
    return filesIn(folder)
      .filter((file) => file.endsWith('.ts'))
      .map((file) => alone(file, route));
  }

  const entries = [...ENTRIES, 'main'].map((entry) => sourceOf(name, entry)).filter(existsSync);
  if (name === packageOf(LAZY)) entries.push(LAZY);
  const sharesFile = index !== START && entries.includes(index) && entries.includes(internal);
  return entries.map((entry) => {
    // Two copies of a class would fail `instanceof`, so `internal.js` holds the index's modules too. It must not
    // configure the process on the index's behalf: configuring may be what loads it.
    if (sharesFile && entry === internal) {
      return commonJs(internal, [internal, index], (file, importer) =>
        file === START && importer === index
          ? { ...outputOf(file, folder), sideEffects: false }
          : otherEntry(file),
      );
    }
    return alone(entry, (file) =>
      sharesFile && entry === index && packageOf(file) === name
        ? outputOf(internal, folder)
        : otherEntry(file),
    );
  });
}

/** A module for each source file, so that an application's bundler can leave out those that it does not use. */
async function portable(runtime) {
  const extensions = [`.${runtime}.ts`, '.portable.ts', '.ts'];
  const outdir = join(dist, runtime);
  // A page pays for each byte, so it goes without fast paths and without what only a server can reach.
  const dropLabels = runtime === 'browser' ? ['NOT_IN_BROWSER'] : [];
  const options = { ...COMMON, outdir, platform: 'neutral', format: 'esm', dropLabels };
  const entryPoints = PORTABLE.map((name) => sourceOf(name, 'index'));
  const { metafile } = await esbuild.build({
    ...options,
    entryPoints,
    resolveExtensions: extensions,
    metafile: true,
  });
  const { outputFiles, warnings } = await esbuild.build({
    ...options,
    entryPoints: Object.keys(metafile.inputs),
    plugins: [
      routing(extensions, (file, importer) => ({
        ...outputOf(file, dirname(importer)),
        sideEffects: file === START,
      })),
    ],
  });
  const sideEffects = PORTABLE.filter((name) => !PASSIVE.includes(name)).map(
    (name) => `./${name}/src/index.js`,
  );
  const manifest = {
    path: join(outdir, 'package.json'),
    text: JSON.stringify({ type: 'module', sideEffects }),
  };
  return { outputFiles: [...outputFiles, manifest], warnings };
}

/**
 * Jest's jsdom environment asks for `browser` and `require`, as some bundlers do. It runs on Node, and only there does
 * a module have a `require` of its own, which no bundler follows.
 */
function browserRequire(name) {
  const text = `const { require: load } = module;
module.exports = load ? load.call(module, '../../${name}/src/index.js') : require('./src/index.js');
`;
  return { path: join(dist, 'browser', name, 'require.cjs'), text };
}

/** Leaves an unchanged file alone, since a test may be loading it, and removes what no source gives any more. */
function write(outputs) {
  for (const { path, text } of outputs) {
    if (existsSync(path) && readFileSync(path, 'utf8') === text) continue;
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, text, { mode: text.startsWith('#!') ? 0o755 : 0o644 });
  }
  const written = new Set(outputs.map(({ path }) => path));
  const isStale = (file) =>
    file.endsWith('.d.ts')
      ? !existsSync(join(packages, relative(dist, file)).replace(/d\.ts$/, 'ts'))
      : file.endsWith('.js') && !written.has(file) && statSync(file).isFile();
  for (const file of filesIn(dist).filter(isStale)) rmSync(file);
}

async function build() {
  const names = readdirSync(packages).filter((name) => existsSync(join(packages, name, 'src')));
  const results = await Promise.all([...names.flatMap(forNode), portable('workerd'), portable('browser')]);
  write([...results.flatMap(({ outputFiles }) => outputFiles), ...PORTABLE.map(browserRequire)]);
  if (results.some(({ warnings }) => warnings.length > 0)) process.exitCode = 1;
}

build().catch((error) => {
  // esbuild has printed its own.
  if (error.errors === undefined) console.error(error);
  process.exitCode = 1;
});
