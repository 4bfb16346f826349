// node --experimental-vm-modules sandbox.mjs FILE browser|workerd: runs a bundle with web standards alone, so with no
// Buffer, process or require. The tests of the runtimes use the real ones.
import * as asyncHooks from 'node:async_hooks';
import { readFileSync } from 'node:fs';
import { compileFunction, createContext, SourceTextModule } from 'node:vm';

const [file, runtime] = process.argv.slice(2);
const WEB =
  `console setTimeout queueMicrotask crypto performance atob btoa TextEncoder TextDecoder URL URLSearchParams
  Headers Request Response Blob FormData ReadableStream`.split(/\s+/);
const context = createContext(Object.fromEntries(WEB.map((name) => [name, globalThis[name]])));
if (runtime === 'browser') context.location = new URL('https://shop.example/cart');

function load(name) {
  if (runtime !== 'workerd' || name !== 'node:async_hooks') throw new Error(`${runtime} has no ${name}`);
  return asyncHooks;
}

async function exportsOf(code) {
  if (file.endsWith('.cjs')) {
    const module = { exports: {} };
    compileFunction(code, ['module', 'exports', 'require'], { parsingContext: context })(
      module,
      module.exports,
      load,
    );
    return module.exports;
  }
  const module = new SourceTextModule(code, { context });
  await module.link((name) => {
    context.linked = load(name);
    return new SourceTextModule('export const { AsyncLocalStorage } = linked;', { context });
  });
  await module.evaluate();
  return module.namespace;
}

const exported = await exportsOf(readFileSync(file, 'utf8'));
await (exported.default ?? exported).test?.();
