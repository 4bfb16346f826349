import { EventEmitter } from 'node:events';
import { Stream } from 'node:stream';
import { runInThisContext } from 'node:vm';
import { guarded } from '../../api/src/internal';
import { patchDirectly } from './patch';

// A process may hold many copies of undici: Node's own, one for each version that its dependencies ask for, and those
// in bundles, which no module hook sees. What they have in common is that each dispatcher is an EventEmitter.

const GLOBAL_DISPATCHERS = [1, 2].map((version) => Symbol.for(`undici.globalDispatcher.${version}`));

let realGlobal: object | undefined;

/** In a sandbox such as Jest's, Node's own copy keeps its dispatcher on another global object than ours. */
const nodesGlobal = (): object => (realGlobal ??= runInThisContext('globalThis') as object);

function globalDispatchers(): unknown[] {
  return [globalThis, nodesGlobal()].flatMap((holder) =>
    GLOBAL_DISPATCHERS.map((key): unknown => Reflect.get(holder, key)),
  );
}

/** The dispatcher that Node's own `fetch` uses when it is given none. */
export function globalDispatcher(): unknown {
  return Reflect.get(nodesGlobal(), GLOBAL_DISPATCHERS[parseInt(process.versions.undici ?? '') >= 8 ? 1 : 0]);
}

/** The first copy to be loaded makes a global dispatcher. */
export function isUndiciLoaded(): boolean {
  return globalDispatchers().some((dispatcher) => dispatcher !== undefined);
}

/**
 * Shows `look` the prototype of what may be a dispatcher: of each that is made from now on, and of those that can
 * be found already. Returns what stops that.
 */
export function discoverDispatchers(look: (prototype: object) => void): () => void {
  guarded('look for undici', () => {
    for (const dispatcher of globalDispatchers()) {
      if (!(dispatcher instanceof EventEmitter)) continue;
      // Under NODE_USE_ENV_PROXY, Node has made one that holds a proxy's agent before any of our code runs.
      const parts = Object.getOwnPropertySymbols(dispatcher).map((own): unknown =>
        Reflect.get(dispatcher, own),
      );
      for (const part of [dispatcher, ...parts]) {
        if (part instanceof EventEmitter) look(Object.getPrototypeOf(part) as object);
      }
    }
    for (const prototype of loadedClasses()) look(prototype);
  });
  // Every emitter's constructor calls this. `node:domain` replaces it too.
  return patchDirectly(
    EventEmitter as unknown as { init: (this: object, options: unknown) => void },
    'init',
    (inner, patched) =>
      function (options) {
        inner.init.call(this, options);
        // Nearly every emitter is a stream, which is much the quicker test.
        if (this instanceof Stream || !('dispatch' in this) || patched.undone) return;
        guarded('look at a dispatcher', () => look(Object.getPrototypeOf(this) as object));
      },
  );
}

function loadedClasses(): object[] {
  // A bundle may have no such cache.
  const cache = (require.cache as NodeJS.Dict<NodeJS.Module> | undefined) ?? {};
  return Object.keys(cache)
    .filter((path) => /[\\/]undici[^\\/]*[\\/]index\.js$/.test(path))
    .flatMap((path) => Object.values(Object.getOwnPropertyDescriptors(cache[path]?.exports ?? {})))
    .map(({ value }): unknown => (typeof value === 'function' ? (value as () => void).prototype : undefined))
    .filter((prototype) => prototype instanceof EventEmitter);
}

/** The prototypes from this one up to that of undici's `Dispatcher`, which is the last. None if it is not undici's. */
export function dispatcherChain(prototype: object): object[] {
  const chain: object[] = [];
  for (let link: unknown = prototype; link instanceof EventEmitter; link = Object.getPrototypeOf(link)) {
    chain.push(link);
  }
  const base = chain.at(-1);
  // Its three methods are abstract. A bundler changes names, but not text.
  const isAbstract = (name: string): boolean => {
    const method: unknown = Object.getOwnPropertyDescriptor(base, name)?.value;
    return typeof method === 'function' && method.toString().includes('not implemented');
  };
  return base !== undefined && ['dispatch', 'close', 'destroy'].every(isAbstract) ? chain : [];
}
