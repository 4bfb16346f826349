export type Callable = (this: unknown, ...args: unknown[]) => unknown;
export type Wrap = (fn: Callable) => Callable;

export function has(target: object, method: PropertyKey): boolean {
  return typeof Reflect.get(target, method) === 'function';
}

/** Replaces those of the methods that it has, on the object itself, without adding to its keys. */
export function wrapMethods(target: object, names: readonly PropertyKey[], wrap: Wrap): void {
  for (const name of names) {
    if (!has(target, name)) continue;
    const value = wrap(Reflect.get(target, name) as Callable);
    Object.defineProperty(target, name, { value, writable: true, configurable: true });
  }
}
