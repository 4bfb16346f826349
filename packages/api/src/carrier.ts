import { decodeUtf8, isBytes } from './bytes';
import { describe, report } from './diagnostics';
import { valuesInList, writeInList } from './header-list';
import { admits } from './intake';

/**
 * A plain object, a `Map`, `Headers`, a list of headers, anything with `get` and `set` or `getHeader` and
 * `setHeader`, or a request or response with such `headers`. Its values may be strings, bytes or arrays of them.
 */
export type TextCarrier = object;

export interface BinaryCarrier {
  buffer?: ArrayBufferLike | ArrayBufferView | null;
}

interface Accessors {
  get?(name: string): unknown;
  getAll?(name: string): unknown;
  values?(name: string): unknown;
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
function readHeaderLines(carrier: TextCarrier, name: string, isHttp: boolean): string[] | undefined {
  const lines: (string | Uint8Array)[] = [];
  try {
    for (const value of valuesOfMessage(carrier, name, isHttp).flat()) {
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

/** The header's lines as one list; `undefined` if it is too much to read. `isHttp` is the caller's word for it. */
export function readHeader(carrier: TextCarrier, name: string, isHttp = false): string | undefined {
  const value = (carrier as Plain)[name];
  if (typeof value === 'string' && !hasOtherSpelling(carrier, name)) {
    return admits(value.length) ? value : undefined;
  }
  return readHeaderLines(carrier, name, isHttp)?.join(',');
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
    } else if (!(name in carrier) && Array.isArray(carrier)) {
      writeInList(carrier, (key) => spells(key, name), name, value);
    } else if (!(name in carrier) && isLiveMessage(carrier)) {
      writeHeader(headersOf(carrier) as TextCarrier, name, value);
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

/** The carrier's own values or, if it is a message that was passed in place of its headers, those in them. */
function valuesOfMessage(carrier: TextCarrier, name: string, isHttp: boolean): unknown[] {
  const own = rawValues(carrier, name);
  const headers = own.length === 0 ? headersOf(carrier) : undefined;
  if (headers === undefined) return own;
  const values = rawValues(headers, name);
  if (isHttp || isLiveMessage(carrier)) return values;
  // Data such as a job's may carry a context beside the headers of some other request.
  if (values.flat().some(Boolean)) {
    report(
      'carrier-failed',
      `Ignored the ${name} header under the carrier's "headers": if that is the one meant, pass those`,
    );
  }
  return own;
}

/** Hono's request has them only on the `raw` one. */
function headersOf(message: { headers?: unknown; raw?: { headers?: unknown } }): TextCarrier | undefined {
  const headers = message.headers ?? message.raw?.headers;
  return typeof headers === 'object' && headers !== null ? headers : undefined;
}

/** Whether it has `headers`, and cannot be mere data. */
function isLiveMessage(carrier: TextCarrier): boolean {
  const headers: Accessors | undefined = headersOf(carrier);
  if (headers === undefined) return false;
  return typeof headers.set === 'function' || isNodeMessage(carrier) || isNodeMessage((carrier as Plain).raw);
}

function isNodeMessage(value: unknown): boolean {
  return typeof value === 'object' && value !== null && 'rawHeaders' in value && 'socket' in value;
}

function rawValues(carrier: TextCarrier, name: string): unknown[] {
  const methods: Accessors = carrier;
  if (typeof methods.getHeader === 'function') return [methods.getHeader(name)];
  if (typeof methods.get === 'function')
    return accessorKeys(methods, name).map((key) => allUnder(methods, key));
  if (Array.isArray(carrier) && !(name in carrier)) return valuesInList(carrier, (key) => spells(key, name));
  const values: unknown[] = [];
  for (const key in carrier) if (spells(key, name)) values.push((carrier as Plain)[key]);
  return values;
}

/** The `get` of NATS headers and of `URLSearchParams` gives only the first value. */
function allUnder(methods: Accessors, key: string): unknown {
  const first = methods.get?.(key);
  // Where `Headers` has `getAll`, that throws for all but cookies.
  if ('getSetCookie' in methods) return first;
  for (const name of ['getAll', 'values'] as const) {
    // The `values` of a `Map` or a cache takes no key, and gives those of other keys too.
    const all = typeof methods[name] === 'function' && methods[name].length > 0 && methods[name](key);
    if (Array.isArray(all) && all[0] === first) return all;
  }
  return first;
}

/** The spellings of `name` in a carrier that can list its keys, which may tell case apart. */
function accessorKeys(methods: Accessors, name: string): string[] {
  if (typeof methods.keys !== 'function') return [name];
  const keys = [...methods.keys()].filter((key): key is string => spells(key, name));
  return [...new Set(keys)];
}

function hasOtherSpelling(carrier: TextCarrier, name: string): boolean {
  for (const key in carrier) if (key !== name && spells(key, name)) return true;
  return false;
}

function spells(key: unknown, name: string): boolean {
  return (
    typeof key === 'string' && key.length === name.length && (key === name || key.toLowerCase() === name)
  );
}
