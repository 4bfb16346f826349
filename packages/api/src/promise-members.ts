/**
 * A promise may have members, as that of a promisified `exec` has `child`. Its symbols are left, since Node keeps
 * each promise's async context under some.
 */
export function withMembersOf<T extends object>(source: object, derived: T): T {
  for (const name of Object.getOwnPropertyNames(source)) {
    // Its own `then` would skip what `derived` waits for.
    if (name in derived) continue;
    Object.defineProperty(derived, name, Object.getOwnPropertyDescriptor(source, name) as PropertyDescriptor);
  }
  return derived;
}
