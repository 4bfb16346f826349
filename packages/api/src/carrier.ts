import { decodeUtf8, isBytes } from './bytes';
import { describe, report } from './diagnostics';
import { admits } from './intake';

/**
 * A plain object, a `Map`, `Headers`, or anything with `get` and `set` or `getHeader` and `setHeader`.
 * Its values may be strings, bytes or arrays of them.
 */
export type TextCarrier = object;

export interface BinaryCarrier {
  buffer?: ArrayBufferLike | ArrayBufferView | null;
}

interface Accessors {
  get?(name: string): unknown;
  set?(name: string, value: string): unknown;
  delete?(name: string): unknown;
  remove?(name: string): unknown;
  keys?(): Iterable<unknown>;
  getHeader?(name: string): unknown;
  setHeader?(name: string, value: string): unknown;
  removeHeader?(name: string): unknown;
}

type Plain = Record<string, unknown>;

/** The text under each spelling of the lowercase `name`, in order; `undefined` if it is too much to read. */
function readHeaderLines(carrier: TextCarrier, name: string): string[] | undefined {
  const lines: (string | Uint8Array)[] = [];
  try {
    for (const value of rawValues(carrier, name).flat()) {
      if (typeof value === 'string' || isBytes(value)) lines.push(value);
      else if (value !== undefined && value !== null) {
        report(
          'malformed-header',
          `Ignored a ${name} header of type ${typeof value}: expected text or bytes`,
        );
      }
    }
  } catch (error) {
    report('carrier-failed', `Could not read the ${name} header: ${describe(error)}`);
  }
  if (!admits(lines.reduce((size, line) => size + line.length + 1, -1))) return undefined;
  return lines.map((line) => (typeof line === 'string' ? line : decodeUtf8(line)));
}

/** The header's lines as one list; `undefined` if it is too much to read. */
export function readHeader(carrier: TextCarrier, name: string): string | undefined {
  const value = (carrier as Plain)[name];
  if (typeof value === 'string' && !hasOtherSpelling(carrier, name)) {
    return admits(value.length) ? value : undefined;
  }
  return readHeaderLines(carrier, name)?.join(',');
}

/** Leaves `value` under the lowercase `name` and nothing under any other spelling. Empty text removes it. */
export function writeHeader(carrier: TextCarrier, name: string, value: string): void {
  const methods: Accessors = carrier;
  try {
    if (typeof methods.setHeader === 'function') {
      if (value === '' && typeof methods.removeHeader === 'function') methods.removeHeader(name);
      else if (value !== '' || methods.getHeader?.(name)) methods.setHeader(name, value);
    } else if (typeof methods.set === 'function') {
      for (const key of accessorKeys(methods, name)) {
        if (key === name && value !== '') continue;
        if (typeof methods.delete === 'function') methods.delete(key);
        else if (typeof methods.remove === 'function') methods.remove(key);
        else if (methods.get?.(key)) methods.set(key, '');
      }
      if (value !== '') methods.set(name, value);
    } else {
      for (const key in carrier) {
        if (spells(key, name) && (key !== name || value === '')) delete (carrier as Plain)[key];
      }
      if (value !== '') (carrier as Plain)[name] = value;
    }
  } catch (error) {
    report('carrier-failed', `Could not write the ${name} header: ${describe(error)}`);
  }
}

function rawValues(carrier: TextCarrier, name: string): unknown[] {
  const methods: Accessors = carrier;
  if (typeof methods.getHeader === 'function') return [methods.getHeader(name)];
  if (typeof methods.get === 'function') return accessorKeys(methods, name).map((key) => methods.get?.(key));
  const values: unknown[] = [];
  for (const key in carrier) if (spells(key, name)) values.push((carrier as Plain)[key]);
  return values;
}

/** The spellings of `name` in a carrier that can list its keys, which may tell case apart. */
function accessorKeys(methods: Accessors, name: string): string[] {
  if (typeof methods.keys !== 'function') return [name];
  const keys = [...methods.keys()].filter(
    (key): key is string => typeof key === 'string' && spells(key, name),
  );
  return [...new Set(keys)];
}

function hasOtherSpelling(carrier: TextCarrier, name: string): boolean {
  for (const key in carrier) if (key !== name && spells(key, name)) return true;
  return false;
}

function spells(key: string, name: string): boolean {
  return key.length === name.length && (key === name || key.toLowerCase() === name);
}
