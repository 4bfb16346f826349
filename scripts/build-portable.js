const { dirname, join } = require('node:path');
const { bundle, dist, routing, sourceOf, specifierOf, START } = require('./bundler');

/** The entries that workerd and browsers get. */
const ENTRIES = ['api', 'runtime', 'fetch'];
/** Most bundlers read the nearest manifest. Vite reads the package's, so that lists these files too. */
const MANIFEST = { type: 'module', sideEffects: ['./runtime/src/index.js', './fetch/src/index.js'] };

/**
 * A module for each source file, so that an application's bundler can leave out those that it does not use.
 * `x.browser.ts` or `x.workerd.ts`, else `x.portable.ts`, takes the place of `x.ts`.
 */
async function buildPortable(runtime) {
  const extensions = [`.${runtime}.ts`, '.portable.ts', '.ts'];
  const outdir = join(dist, runtime);
  // A page pays for each byte, so it goes without fast paths and without what only a server can reach.
  const dropLabels = runtime === 'browser' ? ['NOT_IN_BROWSER'] : [];
  const options = { outdir, platform: 'neutral', format: 'esm', dropLabels };

  const entryPoints = ENTRIES.map((name) => sourceOf(name, 'index'));
  const { metafile } = await bundle({
    ...options,
    entryPoints,
    resolveExtensions: extensions,
    metafile: true,
  });
  const apart = (file, { importer }) => ({
    path: specifierOf(file, dirname(importer)),
    external: true,
    sideEffects: file === START,
  });
  const { outputFiles } = await bundle({
    ...options,
    entryPoints: Object.keys(metafile.inputs),
    plugins: [routing(extensions, apart)],
  });
  const manifest = { path: join(outdir, 'package.json'), text: JSON.stringify(MANIFEST) };
  const types = ENTRIES.map((name) => ({
    path: join(outdir, name, 'src', 'index.d.ts'),
    text: `export * from '../../../${name}/src/index.js';\n`,
  }));
  return [...outputFiles, manifest, ...types, ...(runtime === 'browser' ? ENTRIES.map(forRequire) : [])];
}

/**
 * Jest's jsdom environment asks for `browser` and `require`, as some bundlers do. It runs on Node, and only there does
 * a module have a `require` of its own, which no bundler follows.
 */
function forRequire(name) {
  const text = `const { require: load } = module;
module.exports = load ? load.call(module, '../../${name}/src/index.js') : require('./src/index.js');
`;
  return { path: join(dist, 'browser', name, 'require.cjs'), text };
}

module.exports = { buildPortable };
