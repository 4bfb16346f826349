import { syncBuiltinESMExports } from 'node:module';
import { relative } from 'node:path';
import { describe, singleton, state } from '../../api/src/internal';
import { isDetached } from './detached';
import { allMethods, isObject, methodsNamed, type Callable, type Method } from './methods';

/** Runs `fn` in an active span. */
export type RunMethod = (name: string, tags: Record<string, unknown>, fn: () => unknown) => unknown;

/** Where methods were found, for their spans. */
export interface Place {
  readonly module: string | undefined;
  /** What precedes a method's key in its span's name. Empty for nothing. */
  readonly owner: string;
}

/** Those in force, of every copy of the package, so that no method gets two spans. */
const wrappers = singleton('wrapped-methods', () => new WeakSet<Callable>());

/** Set while a span is being made, which may call a method that is wrapped, such as one of `node:crypto`. */
let starting = false;

export function wrapAll(run: RunMethod, target: unknown, names: unknown): () => void {
  if (!isObject(target)) throw new TypeError(`wrapAll takes an object or a class, not ${describe(target)}`);
  if (names !== undefined && !(Array.isArray(names) && names.every((name) => typeof name === 'string'))) {
    throw new TypeError(`wrapAll takes an array of names, not ${describe(names)}`);
  }
  const owner = classNameOf(target);
  let methods: Method[];
  try {
    methods = names === undefined ? allMethods(target) : names.flatMap((name) => methodsNamed(target, name));
  } catch (cause) {
    throw new TypeError(`wrapAll changed nothing of ${owner || 'the object'}: ${describe(cause)}`, { cause });
  }
  return wrapMethods(run, methods, { module: fileOf(target) ?? (owner || undefined), owner });
}

/** Returns what undoes it. A wrapper that someone has kept, or has wrapped in turn, then only passes calls on. */
export function wrapMethods(run: RunMethod, methods: readonly Method[], place: Place): () => void {
  const steps = methods.map((method) => wrapMethod(run, method, place));
  syncBuiltinESMExports();
  return () => {
    for (const step of steps.splice(0).reverse()) step?.();
    syncBuiltinESMExports();
  };
}

function wrapMethod(
  run: RunMethod,
  { holder, key, fn }: Method,
  { module, owner }: Place,
): (() => void) | undefined {
  if (wrappers.has((holder as Record<string, Callable>)[key])) return undefined;
  const name = owner === '' ? key : `${owner}.${key}`;
  const tags = module === undefined ? { method: key } : { module, method: key };
  // Through a proxy, the function keeps its name, its length, its members and what `new` does.
  const wrapper: Callable = new Proxy(fn, {
    apply(_, self, args): unknown {
      if (starting || !wrappers.has(wrapper) || isDetached(state.transit.current())) {
        return Reflect.apply(fn, self, args);
      }
      starting = true;
      try {
        return run(name, tags, () => {
          starting = false;
          return Reflect.apply(fn, self, args);
        });
      } finally {
        starting = false;
      }
    },
  });
  const own = Object.hasOwn(holder, key);
  Object.defineProperty(
    holder,
    key,
    own ? { value: wrapper } : { value: wrapper, writable: true, configurable: true },
  );
  wrappers.add(wrapper);
  return () => {
    wrappers.delete(wrapper);
    if (Object.getOwnPropertyDescriptor(holder, key)?.value !== wrapper) return;
    if (own) Reflect.defineProperty(holder, key, { value: fn });
    else Reflect.deleteProperty(holder, key);
  };
}

/** Of a class, its prototype or an instance. Empty for a plain object. */
export function classNameOf(target: object): string {
  const type: unknown = typeof target === 'function' ? target : target.constructor;
  const name: unknown = typeof type === 'function' ? type.name : undefined;
  return typeof name === 'string' && name !== 'Object' ? name : '';
}

/** The first CommonJS module whose exports are `target`, or hold it. */
function fileOf(target: object): string | undefined {
  const exporter = Object.values(require.cache ?? {}).find((module) => {
    // Reading the exports of a module that is still loading may raise a warning.
    const exports: unknown = module?.loaded === true ? module.exports : undefined;
    if (exports === target) return true;
    return (
      isObject(exports) &&
      Object.keys(exports).some((key) => Object.getOwnPropertyDescriptor(exports, key)?.value === target)
    );
  });
  return exporter && relative(process.cwd(), exporter.filename);
}
