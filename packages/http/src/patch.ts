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
  return patchDirectly(target, name, (inner, patched) => {
    const original: Method = Object.hasOwn(target, name)
      ? (inner[name] as Method)
      : function (this: unknown, ...args) {
          return (inner[name] as Method).apply(this, args);
        };
    const wrapped = wrap(original as T[K]) as Method;
    return function (this: unknown, ...args: unknown[]) {
      return (patched.undone ? original : wrapped).apply(this, args);
    } as T[K];
  });
}

/** If another library has wrapped our method since, or frozen it, ours stays. It must then only pass calls on. */
export interface Patched {
  readonly undone: boolean;
}

/**
 * Like `patch`, for a method that every request passes, where the layers that all patches share would show in the cost
 * of a hop. What `make` gives looks the method up on `inner` at each call, since an inherited one may be patched later.
 */
export function patchDirectly<T extends object, K extends keyof T>(
  target: T,
  name: K,
  make: (inner: Pick<T, K>, patched: Patched) => T[K],
): () => void {
  const undo = guarded(`patch ${String(name)}`, () => {
    const method = target[name] as Method;
    if (typeof method !== 'function') throw new TypeError('there is no such method');
    const own = Object.getOwnPropertyDescriptor(target, name);
    const patched = { undone: false };
    const wrapper = make((own ? { [name]: method } : Object.getPrototypeOf(target)) as T, patched) as Method;
    shareProperties(method, wrapper);
    const enumerable = own?.enumerable ?? false;
    Object.defineProperty(target, name, { value: wrapper, enumerable, writable: true, configurable: true });
    return () => {
      patched.undone = true;
      if (target[name] !== wrapper) return;
      if (own) Reflect.defineProperty(target, name, own);
      else Reflect.deleteProperty(target, name);
    };
  });
  return undo ?? (() => {});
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
