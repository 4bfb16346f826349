// node bundle.mjs CHECK FOLDER: bundles the applications in bundled/ into FOLDER, away from node_modules, and runs them.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { inEachBundle, tools } from './bundlers.mjs';

const MAX_PAGE_BYTES = 18_000;

const [check, folder] = process.argv.slice(2);
mkdirSync(join(folder, 'config'), { recursive: true });

function run(command, args, env = {}) {
  const options = { cwd: folder, env: { ...process.env, ...env }, encoding: 'utf8', timeout: 60_000 };
  const { status, stdout, stderr } = spawnSync(command, args, options);
  assert.equal(status, 0, `${args.join(' ')} failed:\n${stdout}${stderr.slice(-3000)}`);
  return { stdout: stdout.trim(), stderr };
}

/** The application prints `works` when all its checks have passed, and nothing else. */
function onNode(file, env) {
  assert.deepEqual(run(process.execPath, [file], env), { stdout: 'works', stderr: '' }, file);
}

function inSandbox(file, runtime) {
  const flags = ['--experimental-vm-modules', '--no-warnings'];
  return run(process.execPath, [...flags, join(import.meta.dirname, 'sandbox.mjs'), file, runtime]).stdout;
}

/** `workerd test` opens no socket. It calls the worker's `test`. */
function onWorkerd(file) {
  const worker = `modules = [(name = "main", esModule = embed "${basename(file)}")],
    compatibilityDate = "2025-01-01", compatibilityFlags = ["nodejs_als"]`;
  const config = `using Workerd = import "/workerd/workerd.capnp";
    const config :Workerd.Config = (services = [(name = "main", worker = (${worker}))]);`;
  writeFileSync(join(folder, 'worker.capnp'), config);
  assert.match(run(tools('workerd').default, ['test', 'worker.capnp']).stdout, /^works$/m);
}

const CHECKS = {
  async 'no-peers'() {
    writeFileSync(join(folder, 'config/baggage.json'), '{ "maxBytes": "1kb" }');
    writeFileSync(join(folder, 'highest.cjs'), readFileSync('highest.cjs'));
    await inEachBundle('bundled/service.mjs', { folder, target: 'node' }, (file) =>
      onNode(file, { BAGGAGE_REPLY: 'on', BAGGAGE_SERVICE: 'shop' }),
    );
  },

  async portable() {
    const onNodeItself = run(process.execPath, [join(import.meta.dirname, 'bundled/transcript.mjs')]).stdout;
    for (const target of ['browser', 'workerd']) {
      await inEachBundle(
        `bundled/${target}.mjs`,
        { folder, target, external: ['node:async_hooks'] },
        (file, format) =>
          target === 'workerd' && format === 'esm'
            ? onWorkerd(file)
            : assert.equal(inSandbox(file, target), 'works'),
      );
      const options = { folder, target, external: ['node:async_hooks'], formats: ['esm'] };
      await inEachBundle('bundled/transcript.mjs', options, (file) =>
        assert.deepEqual(inSandbox(file, target).split('\n'), onNodeItself.split('\n')),
      );
    }
  },

  async size() {
    await inEachBundle('bundled/smallest.mjs', { folder, target: 'browser', formats: ['esm'] }, (file) => {
      const { length } = gzipSync(readFileSync(file));
      console.log(`${basename(file)}: ${length} bytes gzipped`);
      assert.ok(
        length <= MAX_PAGE_BYTES,
        `Over ${MAX_PAGE_BYTES} bytes: see NOT_IN_BROWSER in scripts/build-portable.js`,
      );
    });
  },

  opentracing: () => withPeer('bundled/tracer.mjs', 'opentracing'),
  '@opentelemetry/api': () => withPeer('bundled/otel.mjs', '@opentelemetry/api'),
  // esbuild cannot put grpc-js itself in an ES module.
  '@grpc/grpc-js': () => withPeerOutside('bundled/grpc.mjs', '@grpc/grpc-js'),
};

async function withPeer(entry, peer) {
  await inEachBundle(entry, { folder, target: 'node' }, (file) => onNode(file));
  await withPeerOutside(entry, peer, ['esm']);
}

function withPeerOutside(entry, peer, formats) {
  return inEachBundle(entry, { folder: 'out', target: 'node', external: [peer], formats }, (file) =>
    onNode(file),
  );
}

await CHECKS[check]();
