// Writes all the code in dist. `tsc` checks the source and writes the declarations.
//
//   dist/<package>/src       CommonJS for Node, Bun and Deno. `import` gets it too, so both share one copy.
//   dist/workerd, /browser   ES modules, with that runtime's side of the seam.
const { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } = require('node:fs');
const { dirname, join, relative } = require('node:path');
const { buildForNode } = require('./build-node');
const { buildPortable } = require('./build-portable');
const { dist, filesIn, packages } = require('./bundler');

/** Leaves an unchanged file alone, since a test may be loading it, and removes what no source gives any more. */
function write(outputs) {
  for (const { path, text } of outputs) {
    if (existsSync(path) && readFileSync(path, 'utf8') === text) continue;
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, text, { mode: text.startsWith('#!') ? 0o755 : 0o644 });
  }
  const written = new Set(outputs.map(({ path }) => path));
  const hasSource = (file) =>
    file.endsWith('.d.ts') && existsSync(join(packages, relative(dist, file)).replace(/d\.ts$/, 'ts'));
  for (const file of filesIn(dist)) {
    if (/\.(c?js|d\.ts)$/.test(file) && !written.has(file) && !hasSource(file)) rmSync(file);
  }
}

Promise.all([buildForNode(), buildPortable('workerd'), buildPortable('browser')])
  .then((outputs) => write(outputs.flat()))
  .catch((error) => {
    // esbuild has printed its own.
    if (error.errors === undefined) console.error(error);
    process.exitCode = 1;
  });
