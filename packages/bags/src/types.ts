import { describe } from '../../api/src/internal';
import { MAX_DEPTH } from '../../atoms/src/internal';
import { bagLayout, type TableRow } from './bag';
import * as codecs from './codec';
import { counterLayout } from './counter';
import type {
  BagType,
  CounterField,
  ExtremeField,
  FieldTable,
  FieldType,
  InputOf,
  MapField,
  PrimitiveType,
  ScalarType,
  SetField,
  TaintField,
  ValueOf,
} from './fields';
import type { Layout } from './handle';
import { mapLayout } from './map';
import { extremeLayout, scalarLayout, taintLayout, type ScalarLayout } from './scalar';
import { setLayout } from './set';
import { structCodec } from './struct';

const LAYOUT = Symbol.for('baggage-plane.layout');

/** What a set or struct can hold is a `scalar`; what can also be a map's key is a `primitive`. */
type Kind = 'primitive' | 'scalar' | 'other';

interface Definition {
  [LAYOUT]: Layout;
  kind: Kind;
}

function toType<T extends FieldType>(layout: Layout, kind: Kind = 'other'): T {
  if (layout.height > MAX_DEPTH) {
    throw new RangeError(
      `Bags, maps and counters nest to ${MAX_DEPTH + 1} levels at most, with the root bag`,
    );
  }
  return Object.freeze({ [LAYOUT]: layout, kind }) as unknown as T;
}

function primitive<T>(codec: codecs.Codec<T>): PrimitiveType<T> {
  return toType(scalarLayout(codec), 'primitive');
}

export function isFieldType(value: unknown): value is FieldType {
  return typeof value === 'object' && value !== null && LAYOUT in value;
}

export function layoutOf(type: unknown, user: string): Layout {
  if (isFieldType(type)) return (type as unknown as Definition)[LAYOUT];
  throw codecs.wrongType(user, 'one of the types in t', type);
}

function codecOf(type: unknown, user: string, kinds: Kind[]): codecs.Codec {
  const layout = layoutOf(type, user);
  if (kinds.includes((type as Definition).kind)) return (layout as ScalarLayout).codec;
  const expected = kinds.includes('scalar') ? 'a primitive or a struct' : 'a primitive';
  throw new TypeError(`${user} takes ${expected}, not ${layout.signature}`);
}

function entriesOf(table: unknown, user: string): [string, unknown][] {
  if (typeof table === 'object' && table !== null && !Array.isArray(table) && !isFieldType(table)) {
    return Object.entries(table);
  }
  throw codecs.wrongType(user, 'an object of fields', table);
}

function bagFields(table: unknown): TableRow[] {
  const names = new Map<number, string>();
  return entriesOf(table, 'A bag').map(([name, entry]) => {
    const user = `The field ${describe(name)}`;
    if (!Array.isArray(entry) || entry.length !== 2) throw codecs.wrongType(user, '[index, type]', entry);
    const index = codecs.checkInteger(entry[0], `The index of ${describe(name)}`, 0, Number.MAX_SAFE_INTEGER);
    if (names.has(index)) {
      throw new TypeError(
        `The fields ${describe(names.get(index))} and ${describe(name)} both have index ${index}`,
      );
    }
    names.set(index, name);
    return { name, index, layout: layoutOf(entry[1], user) };
  });
}

/** The types of a bag's fields. */
export const t = {
  bool: primitive(codecs.bool),
  int32: primitive(codecs.int32),
  sint32: primitive(codecs.sint32),
  fixed32: primitive(codecs.fixed32),
  sfixed32: primitive(codecs.sfixed32),
  int64: primitive(codecs.int64),
  sint64: primitive(codecs.sint64),
  fixed64: primitive(codecs.fixed64),
  sfixed64: primitive(codecs.sfixed64),
  float: primitive(codecs.float),
  double: primitive(codecs.double),
  string: primitive(codecs.string),
  bytes: primitive(codecs.bytes),

  taint: toType<FieldType<boolean, boolean, TaintField>>(taintLayout),
  counter: toType<FieldType<number, never, CounterField>>(counterLayout),
  min: toType<FieldType<number, number, ExtremeField>>(extremeLayout('min', codecs.safeInteger)),
  max: toType<FieldType<number, number, ExtremeField>>(extremeLayout('max', codecs.safeInteger)),
  min64: toType<FieldType<bigint, bigint, ExtremeField<bigint>>>(extremeLayout('min', codecs.sint64)),
  max64: toType<FieldType<bigint, bigint, ExtremeField<bigint>>>(extremeLayout('max', codecs.sint64)),

  /** Members that change together, in one atom. Their order is their order on the wire. */
  struct<T extends Record<string, ScalarType>>(
    members: T,
  ): ScalarType<{ [Name in keyof T]: ValueOf<T[Name]> }> {
    const table = entriesOf(members, 't.struct').map(
      ([name, type]) =>
        [name, codecOf(type, `The member ${describe(name)}`, ['primitive', 'scalar'])] as const,
    );
    return toType(scalarLayout(structCodec(table)), 'scalar');
  },

  set: <T>(element: ScalarType<T>): FieldType<T[], readonly T[] | ReadonlySet<T>, SetField<T>> =>
    toType(setLayout(codecOf(element, 't.set', ['primitive', 'scalar']))),

  map: <K, V extends FieldType>(
    key: PrimitiveType<K>,
    value: V,
  ): FieldType<Map<K, ValueOf<V>>, ReadonlyMap<K, InputOf<V>>, MapField<K, V>> =>
    toType(mapLayout(codecOf(key, "t.map's key", ['primitive']), layoutOf(value, "t.map's value"))),

  /** Fields that change, and merge, each on its own. */
  bag: <const T extends FieldTable>(fields: T): BagType<T> => toType(bagLayout(bagFields(fields))),
};
