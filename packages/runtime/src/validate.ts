import { describe, printable } from '../../api/src/internal';
import { FORMATS } from './formats';
import { type Key, type Problem, type Reading, type Setting } from './keys';

/** A setting as its source gave it, unchecked. */
export interface Entry extends Setting {
  readonly key: Key;
}

/** Gives back a coerced value, or throws what it must be. */
type Check = (key: Key, value: unknown) => unknown;

export function checkFormat(key: Key, value: unknown): unknown {
  FORMATS[key].validate(value);
  return value;
}

/** Checks every entry. A later one replaces an earlier one of the same key. `earlier` are the faults found so far. */
export function validate(
  entries: readonly Entry[],
  earlier: readonly Problem[],
  check: Check = checkFormat,
): Reading {
  const layer: Partial<Record<Key, Setting>> = {};
  const problems = [...earlier];
  for (const entry of entries) {
    const { key, origin, file } = entry;
    try {
      layer[key] = { value: checked(entry, check), origin, file };
    } catch (error) {
      delete layer[key];
      problems.push(problemWith(key, entry, (error as Error).message));
    }
  }
  return { layer, problems } as Reading;
}

function checked({ key, value, file }: Entry, check: Check): unknown {
  const live = typeof value === 'function' || (typeof value === 'object' && value !== null);
  // It is checked when it is loaded.
  if (live && file === undefined && (key === 'provider' || key === 'transit')) return value;
  return check(key, FORMATS[key].coerce(value));
}

export function problemWith(key: Key, { value, origin }: Setting, cause: string): Problem {
  const shown = Array.isArray(value) ? `[${value.slice(0, 20).map(describe).join(', ')}]` : describe(value);
  return { key, message: printable(`${origin}: baggage.${key} is ${shown}: ${cause}`) };
}
