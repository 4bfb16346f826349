import type { BaggageContext } from '../../api/src';
import { describe } from '../../api/src/internal';

/** A name, `prefix*` or `*`; a list of them; `true` for all; or a function that is asked about each name. */
type Names = string | readonly string[] | boolean | ((name: string) => boolean);

/** A field of a typed bag, or a whole bag. */
export interface Readable {
  getFrom(context: BaggageContext): unknown;
  overflowedFrom(context: BaggageContext): boolean;
}

/** What to copy into attributes. A list or a function alone stands for `items`. */
export type Select =
  | Exclude<Names, boolean>
  | {
      /** By key, which is also the attribute's name. */
      readonly items?: Names | undefined;
      /** Each under the name that its attribute is to have. */
      readonly fields?: Readonly<Record<string, Readable>> | undefined;
      /** By name, which is also the attribute's. */
      readonly totals?: Names | undefined;
    };

type Matcher = (name: string) => boolean;

/** A `Select`, checked. A matcher is `undefined` where nothing is chosen. */
export interface Selection {
  readonly items: Matcher | undefined;
  readonly fields: readonly (readonly [name: string, field: Readable])[];
  readonly totals: Matcher | undefined;
}

const EXAMPLE = "{ items: ['tenant'], fields: { 'order.rows': Order.fields.rows }, totals: ['db.*'] }";

/** A mistake throws, and names `processor`. */
export function toSelection(processor: string, select: unknown): Selection {
  const isShort = typeof select === 'string' || typeof select === 'function' || Array.isArray(select);
  const parts: unknown = isShort ? { items: select } : select;
  if (!isPlain(parts)) {
    throw new TypeError(`${processor} takes what to copy, such as ${EXAMPLE}, not ${describe(select)}`);
  }
  const { items, fields, totals, ...others } = parts;
  const [unknown] = Object.keys(others);
  if (unknown !== undefined) {
    throw new TypeError(`${processor} cannot select ${describe(unknown)}: it takes items, fields and totals`);
  }
  return {
    items: toMatcher(`The items of ${processor}`, items),
    fields: toFields(`The fields of ${processor}`, fields),
    totals: toMatcher(`The totals of ${processor}`, totals),
  };
}

function toMatcher(part: string, names: unknown): Matcher | undefined {
  if (names === undefined || names === false) return undefined;
  if (names === true) return () => true;
  if (typeof names === 'function') return (name) => (names as Matcher)(name) === true;
  const patterns = (Array.isArray(names) ? Array.from(names) : [names]).map((name) => checked(part, name));
  if (patterns.length === 0) return undefined;
  const exact = new Set(patterns);
  const prefixes = patterns.filter((pattern) => pattern.endsWith('*')).map((pattern) => pattern.slice(0, -1));
  return (name) => exact.has(name) || prefixes.some((prefix) => name.startsWith(prefix));
}

function checked(part: string, pattern: unknown): string {
  if (typeof pattern !== 'string' || pattern === '') {
    const advice = isReadable(pattern) ? ': a typed field goes in fields, under a name' : '';
    throw new TypeError(`${part} are names, prefix* or a function, not ${describe(pattern)}${advice}`);
  }
  if (pattern.slice(0, -1).includes('*')) {
    throw new TypeError(
      `${part} have the pattern ${describe(pattern)}: a * stands only at the end, as in db.*`,
    );
  }
  return pattern;
}

function toFields(part: string, fields: unknown): Selection['fields'] {
  if (fields === undefined) return [];
  if (!isPlain(fields)) {
    throw new TypeError(
      `${part} are an object that names each, such as { 'order.rows': Order.fields.rows }, not ${describe(fields)}`,
    );
  }
  return Object.entries(fields).map(([name, field]) => {
    if (name === '') throw new TypeError(`${part} cannot have an empty name`);
    if (isReadable(field)) return [name, field];
    throw new TypeError(
      `${part} have ${describe(field)} as ${describe(name)}: expected a bag or a field of one`,
    );
  });
}

function isReadable(value: unknown): value is Readable {
  const { getFrom, overflowedFrom } = (value ?? {}) as Record<string, unknown>;
  return typeof getFrom === 'function' && typeof overflowedFrom === 'function';
}

/** Whether it is an object literal, of any realm. */
function isPlain(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}
