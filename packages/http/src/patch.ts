import { guarded } from '../../api/src/internal';

type Method = (...args: unknown[]) => unknown;

/**
 * Puts `wrap(method)` in place of a method, own or inherited. Returns what undoes that. A method that is missing
 * or cannot be replaced is left as it is, with a diagnostic.
 */
export function patch<T extends object, K extends keyof T>(
  target: T,
  name: K,
  wrap: (method: T[K]) => T[K],
): () => void {
  return guarded(`patch ${String(name)}`, () => replace(target, name, wrap)) ?? (() => {});
}

function replace<T extends object, K extends keyof T>(
  target: T,
  name: K,
  wrap: (method: T[K]) => T[K],
): () => void {
  const method = target[name] as Method;
  if (typeof method !== 'function') throw new TypeError('there is no such method');
  const own = Object.getOwnPropertyDescriptor(target, name);
  const parent = Object.getPrototypeOf(target) as T;
  // An inherited method is looked up on each call, since another library may patch it later.
  const original: Method = own
    ? method
    : function (this: unknown, ...args) {
        return (parent[name] as Method).apply(this, args);
      };
  const wrapped = wrap(original as T[K]) as Method;
  let undone = false;
  const wrapper: Method = function (this: unknown, ...args) {
    // Two calls of constants, which the compiler can inline where it could not one call of a variable.
    return undone ? original.apply(this, args) : wrapped.apply(this, args);
  };
  shareProperties(method, wrapper);
  const enumerable = own?.enumerable ?? false;
  Object.defineProperty(target, name, { value: wrapper, enumerable, writable: true, configurable: true });

  return () => {
    // If another library has wrapped ours since, or frozen it, ours stays, and only passes calls on.
    undone = true;
    if (target[name] !== wrapper) return;
    if (own) Reflect.defineProperty(target, name, own);
    else Reflect.deleteProperty(target, name);
  };
}

/** Reads and writes go through, since a mock counts its calls there, and node-fetch reads its own `Promise`. */
function shareProperties(method: Method, wrapper: Method): void {
  Object.defineProperties(wrapper, { name: { value: method.name }, length: { value: method.length } });
  for (const key of Reflect.ownKeys(method)) {
    if (Object.hasOwn(wrapper, key) || key === 'arguments' || key === 'caller') continue;
    Object.defineProperty(wrapper, key, {
      get: (): unknown => Reflect.get(method, key),
      set: (value: unknown) => void Reflect.set(method, key, value),
      enumerable: Object.prototype.propertyIsEnumerable.call(method, key),
      configurable: true,
    });
  }
}

/**
 * A reader of what Node or undici keeps on its objects under a symbol that it does not export. It gives `undefined`
 * for an object that had no such symbol when it was first read.
 */
export function privatePart(description: string): (holder: object) => unknown {
  const keys = new WeakMap<object, symbol | null>();
  return (holder) => {
    let key = keys.get(holder);
    if (key === undefined) {
      key = Object.getOwnPropertySymbols(holder).find((own) => own.description === description) ?? null;
      keys.set(holder, key);
    }
    return key === null ? undefined : (holder as Record<symbol, unknown>)[key];
  };
}
