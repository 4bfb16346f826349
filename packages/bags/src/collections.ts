// `instanceof` would refuse one from another realm, such as Jest's. The getter throws for all but the real thing.
function hasSize(prototype: object, value: unknown): boolean {
  try {
    return Reflect.get(prototype, 'size', value) !== undefined;
  } catch {
    return false;
  }
}

export function isMap(value: unknown): value is Map<unknown, unknown> {
  return hasSize(Map.prototype, value);
}

export function isSet(value: unknown): value is Set<unknown> {
  return hasSize(Set.prototype, value);
}
