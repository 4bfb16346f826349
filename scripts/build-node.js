// Node takes longer to open a small module than to run it, so each entry is one file with all that it needs.
const { existsSync, readdirSync } = require('node:fs');
const { basename, dirname, join, relative, sep } = require('node:path');
const { peerDependencies } = require('../package.json');
const { bundle, dist, filesIn, packages, routing, sourceOf, specifierOf, START } = require('./bundler');

/** The files of a package that get an output. */
const ENTRIES = ['index', 'internal', 'node', 'spans', 'item-table', 'main'];
/** Loaded only when there is a setting to check. */
const LAZY = sourceOf('runtime', 'start');
/** Their files start each other by path, so each gets an output. */
const UNBUNDLED = ['demo', 'bench'];
/** Loading their index does nothing, so other packages can skip it. */
const PASSIVE = ['api', 'atoms', 'bags'];

/**
 * Libraries load the api's index and nothing else, so there the two files change places, and the index is one file. It
 * holds what `internal.js` exports under a symbol.
 */
const API = {
  index: sourceOf('api', 'index'),
  internal: sourceOf('api', 'internal'),
  key: "Symbol.for('baggage-plane.internal')",
};

const outputOf = (entry) => join(dist, relative(packages, entry)).replace(/ts$/, 'js');
const packageOf = (file) => relative(packages, file).split(sep)[0];

function entriesOf(name) {
  if (UNBUNDLED.includes(name))
    return filesIn(join(packages, name, 'src')).filter((file) => file.endsWith('.ts'));
  const entries = ENTRIES.map((entry) => sourceOf(name, entry)).filter(existsSync);
  return name === packageOf(LAZY) ? [...entries, LAZY] : entries;
}

/**
 * The sources whose exports an entry's output has. Two copies of a class would fail `instanceof`, so `internal.js`
 * holds the index too, and `index.js` picks the public names from it. The runtime's index stands alone, to be small.
 */
function sourcesOf(entry) {
  const index = sourceOf(packageOf(entry), 'index');
  return basename(entry) === 'internal.ts' && index !== START && existsSync(index) ? [entry, index] : [entry];
}

/** The entry whose output `entry` takes `file` from, or `undefined` if it holds the file itself. */
function providerOf(file, entry, entries) {
  const name = packageOf(file);
  const internal = sourceOf(name, 'internal');
  const isPicked = existsSync(internal) && sourcesOf(internal).includes(entry) && entry !== internal;
  if (name === packageOf(entry)) {
    if (file === LAZY || UNBUNDLED.includes(name)) return file;
    return isPicked ? internal : undefined;
  }
  if (PASSIVE.includes(name) && basename(file) === 'index.ts') return internal;
  return entries.includes(file) ? file : undefined;
}

/** By source file, the names that it exports at run time. */
async function findExports(entries) {
  const { metafile } = await bundle({
    entryPoints: entries,
    bundle: false,
    format: 'esm',
    outdir: dist,
    metafile: true,
  });
  return new Map(
    Object.values(metafile.outputs).map(({ entryPoint, exports }) => [
      join(packages, '..', entryPoint),
      // esbuild takes a file with no export for CommonJS, and gives it a default one.
      exports.filter((name) => name !== 'default'),
    ]),
  );
}

/** Modules that the build writes, under `namespace`. What they import stays outside the bundle. */
function generated(namespace, write, filter) {
  function setup(bundler) {
    bundler.onResolve({ filter: /^/, namespace }, ({ path }) => ({ path, external: true }));
    if (filter) bundler.onResolve({ filter, namespace: 'file' }, ({ path }) => ({ path, namespace }));
    bundler.onLoad({ filter: /^/, namespace }, ({ path }) => ({ contents: write(path) }));
  }
  return { name: namespace, setup };
}

/** An application that esbuild bundles into an ES module has no `require` for Node's own modules. */
const builtIns = generated(
  'built-in',
  (path) =>
    `try { module.exports = require('${path}') } catch { module.exports = process.getBuiltinModule('${path}') }`,
  /^node:/,
);

/**
 * Nor has it one for a peer that it leaves outside the bundle. And inside `try`, a bundler lets a peer be absent, as
 * opentracing is where `baggage-plane/testing` is used without the tracer.
 */
const peers = generated(
  'peer',
  (path) => `try { module.exports = require('${path}') } catch (error) {
    if (!error.message.startsWith('Dynamic require of "${path}"')) throw error;
    const from = process.getBuiltinModule('node:path').resolve(process.argv[1] ?? 'main');
    module.exports = process.getBuiltinModule('node:module').createRequire(from)('${path}');
  }`,
  new RegExp(`^(${Object.keys(peerDependencies).join('|')})$`),
);

/** esbuild exports through getters, which are slow to load, and cost as much to call as `ActiveBaggage.get()` itself. */
function withPlainExports(entry, exported) {
  const sources = sourcesOf(entry);
  // Configuring may load a module that asks for the main entry's exports, so those stay getters until it is over.
  if (entry === START) {
    const js =
      'module.exports = Object.defineProperty({ ...module.exports }, "__esModule", { value: true });';
    return { entryPoints: [entry], footer: { js } };
  }
  if (exported.get(entry).length === 0) return { entryPoints: [entry] };
  const target = entry === API.internal ? 'internal' : 'exports';
  const lines = sources.flatMap((source, at) => [
    `import * as source${at} from './${basename(source, '.ts')}';`,
    ...exported.get(source).map((name) => `${target}.${name} = source${at}.${name};`),
  ]);
  if (entry === API.internal) {
    lines.unshift(`const internal = {}; Object.defineProperty(exports, ${API.key}, { value: internal });`);
    lines.push(...exported.get(API.index).map((name) => `exports.${name} = internal.${name};`));
  }
  const contents = [...lines, `Object.defineProperty(exports, '__esModule', { value: true });`].join('\n');
  return { stdin: { contents, resolveDir: dirname(entry), sourcefile: 'exports.js' } };
}

async function buildEntry(entry, entries, exported) {
  if (entry === API.index) {
    return [{ path: outputOf(API.internal), text: `module.exports = require('./index.js')[${API.key}];\n` }];
  }
  const folder = dirname(entry);
  const outside = new Map();

  function route(file, { importer, kind }) {
    const provider = sourcesOf(entry).includes(file) ? undefined : providerOf(file, entry, entries);
    if (provider === undefined) return undefined;
    const path = specifierOf(provider, folder);
    // `internal.js` must not configure the process on its index's behalf: configuring may be what loads it.
    if (file === START) return { path, external: true, sideEffects: importer !== sourcesOf(entry)[1] };
    if (kind !== 'import-statement') return { path, external: true };
    outside.set(path, new Set(sourcesOf(provider).flatMap((source) => exported.get(source))));
    return { path, namespace: 'entry' };
  }

  // Through one module, a hundred imports of an entry make one call of `require`.
  const otherEntries = generated(
    'entry',
    (path) => `export { ${[...outside.get(path)].join()} } from '${path}';`,
  );
  const { outputFiles } = await bundle({
    ...withPlainExports(entry, exported),
    outfile: outputOf(entry === API.internal ? API.index : entry),
    platform: 'node',
    format: 'cjs',
    banner: { js: '"use strict";' },
    plugins: [builtIns, peers, otherEntries, routing(['.ts'], route)],
  });
  return outputFiles;
}

async function buildForNode() {
  const entries = readdirSync(packages).flatMap(entriesOf);
  const exported = await findExports(entries);
  return (await Promise.all(entries.map((entry) => buildEntry(entry, entries, exported)))).flat();
}

module.exports = { buildForNode };
