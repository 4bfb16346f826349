// The bundler's configuration, which every output shares.
const { existsSync, readdirSync } = require('node:fs');
const { join, relative, resolve, sep } = require('node:path');
const esbuild = require('esbuild');

const root = join(__dirname, '..');
const packages = join(root, 'packages');
const dist = join(root, 'dist');

const sourceOf = (name, file) => join(packages, name, 'src', `${file}.ts`);
const filesIn = (folder) => readdirSync(folder, { recursive: true }).map((file) => join(folder, file));

/** Loading this configures the process. */
const START = sourceOf('runtime', 'index');

/** Writes nothing, and fails on a warning. */
async function bundle(options) {
  const result = await esbuild.build({
    absWorkingDir: root,
    outbase: packages,
    bundle: true,
    packages: 'external',
    target: 'es2023',
    write: false,
    logLevel: 'warning',
    logOverride: { 'unsupported-require-call': 'silent' },
    ...options,
  });
  if (result.warnings.length > 0) throw Object.assign(new Error('Warnings'), { errors: result.warnings });
  return result;
}

/** `route` gets the source file that each relative import names, and may say what to do in place of bundling it. */
function routing(extensions, route) {
  const setup = (bundler) =>
    bundler.onResolve({ filter: /^\.\.?\//, namespace: 'file' }, (request) => {
      const { path, resolveDir } = request;
      if (path.endsWith('.json')) return { path, external: true };
      const file = [...extensions, '/index.ts']
        .map((ending) => resolve(resolveDir, path + ending))
        .find(existsSync);
      return file && route(file, request);
    });
  return { name: 'routing', setup };
}

/** How the output that is written for `folder` imports the output of `file`. */
function specifierOf(file, folder) {
  const path = relative(folder, file).replaceAll(sep, '/').replace(/ts$/, 'js');
  return path.startsWith('.') ? path : `./${path}`;
}

module.exports = { bundle, dist, filesIn, packages, routing, sourceOf, specifierOf, START };
