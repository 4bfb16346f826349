// esbuild, Vite and webpack, as an application would set them up: no plugin, and no banner. Each writes one file, and
// throws on any warning.
import assert from 'node:assert/strict';
import { createRequire } from 'node:module';
import { basename, dirname, join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';

/** From the checkout, so that the application's own `node_modules` holds only what it installed. */
export const tools = createRequire(join(process.env.CHECKOUT, 'packages/interop/package.json'));

/** The conditions that Wrangler and Cloudflare's Vite plugin use. */
const WORKERD = ['workerd', 'worker', 'browser'];

async function esbuild({ entry, outfile, target, format, external }) {
  const { warnings } = await tools('esbuild').build({
    entryPoints: [entry],
    outfile,
    bundle: true,
    minify: true,
    format,
    external,
    platform: target === 'node' ? 'node' : 'browser',
    // Any conditions of the application's own take the place of `module`, so each format tries one way.
    conditions: target === 'workerd' ? WORKERD : format === 'cjs' ? ['production'] : undefined,
  });
  return warnings.map(({ text }) => text);
}

async function vite({ entry, outfile, target, format, external }) {
  const { build, createLogger } = await import(pathToFileURL(tools.resolve('vite')));
  const warnings = [];
  const warn = (message) => warnings.push(message);
  const output = { format, entryFileNames: basename(outfile) };
  await build({
    configFile: false,
    logLevel: 'warn',
    customLogger: { ...createLogger('warn'), warn, warnOnce: warn },
    ssr: {
      noExternal: true,
      external,
      ...(target === 'workerd' && { target: 'webworker', resolve: { conditions: WORKERD } }),
    },
    build: {
      outDir: dirname(outfile),
      emptyOutDir: false,
      minify: true,
      ...(target === 'browser' ? { lib: { entry, formats: [format] } } : { ssr: entry }),
      rolldownOptions: { external, output: target === 'browser' ? { ...output, minify: true } : output },
    },
  });
  return warnings;
}

async function webpack({ entry, outfile, target, format, external }) {
  const type = format === 'esm' ? 'module' : 'commonjs2';
  const options = {
    mode: 'production',
    entry: resolve(entry),
    target: { node: 'node20', browser: ['web', 'es2022'], workerd: ['webworker', 'es2022'] }[target],
    resolve: target === 'workerd' ? { conditionNames: ['workerd', '...'] } : {},
    externals: external,
    externalsType: type,
    // Its minifier takes ten times as long as all the rest. For the web, it warns of a size that assumes one.
    optimization: { minimize: target !== 'node' },
    experiments: { outputModule: format === 'esm' },
    output: {
      path: dirname(outfile),
      filename: basename(outfile),
      library: { type },
      module: format === 'esm',
    },
  };
  const { compilation } = await new Promise((done, fail) =>
    tools('webpack')(options, (error, stats) => (error ? fail(error) : done(stats))),
  );
  return [...compilation.errors, ...compilation.warnings].map(
    ({ message, module }) => `${module?.resource}: ${message}`,
  );
}

/** Bundles `entry` into `folder` with each bundler and in each format, and passes each file to `run`. */
export async function inEachBundle(entry, { folder, target, external = [], formats = ['esm', 'cjs'] }, run) {
  for (const bundler of [esbuild, vite, webpack]) {
    for (const format of formats) {
      const name = `${basename(entry).split('.')[0]}-${target}-${bundler.name}`;
      const outfile = resolve(folder, `${name}.${format === 'esm' ? 'mjs' : 'cjs'}`);
      assert.deepEqual(
        await bundler({ entry, outfile, target, format, external }),
        [],
        `Warnings for ${outfile}`,
      );
      await run(outfile, format);
    }
  }
}
