import type { BaggageContext } from '../../api/src';
import type { MaybeContext } from '../../api/src/internal';

// What a field can do. Each method acts on the active context. Its twin, ending in `From` for a reader and
// `In` for a writer, takes a context first and changes nothing.

export interface ReadableField<Value> {
  get(): Value;
  getFrom(context: MaybeContext): Value;
  /** Whether trimming or damage may have cost this field a value. */
  overflowed(): boolean;
  overflowedFrom(context: MaybeContext): boolean;
}

export interface WritableField<Value, Input> extends ReadableField<Value> {
  /** `undefined` clears. */
  set(value: Input | undefined): void;
  setIn(context: MaybeContext, value: Input | undefined): BaggageContext;
}

interface Adder<T> {
  add(value: T): void;
  addIn(context: MaybeContext, value: T): BaggageContext;
}

/** One value. Of several that a join left in conflict, `get` gives the first in byte order. */
export interface ScalarField<T> extends WritableField<T | undefined, T> {
  /** All the values that a join left in conflict. */
  values(): T[];
  valuesFrom(context: MaybeContext): T[];
}

/** True if any branch set it. */
export type TaintField = WritableField<boolean, boolean>;

/** The sum of all that any branch added, each counted once. It takes whole numbers from 0 up. */
export interface CounterField extends ReadableField<number>, Adder<number> {}

/** The least, or the greatest, of the whole numbers that any branch added. */
export interface ExtremeField<T extends number | bigint = number> extends ScalarField<T>, Adder<T> {}

export interface SetField<T> extends WritableField<T[], readonly T[] | ReadonlySet<T>>, Adder<T> {
  has(value: T): boolean;
  hasFrom(context: MaybeContext, value: T): boolean;
  delete(value: T): void;
  deleteIn(context: MaybeContext, value: T): BaggageContext;
}

/** `set` removes the entries that it is not given. */
export interface MapField<K, V extends FieldType> extends WritableField<
  Map<K, ValueOf<V>>,
  ReadonlyMap<K, InputOf<V>>
> {
  at(key: K): FieldOf<V>;
  delete(key: K): void;
  deleteIn(context: MaybeContext, key: K): BaggageContext;
}

/** `get` gives the fields that are present. `set` changes only the fields that it is given. */
export interface Bag<T extends FieldTable> extends WritableField<BagValue<T>, BagInput<T>> {
  readonly fields: { readonly [Name in keyof T]: FieldOf<T[Name][1]> };
}

/** A bag inside another, or in a map. With no field present, it reads as `undefined`. */
export interface BagField<T extends FieldTable> extends WritableField<BagValue<T> | undefined, BagInput<T>> {
  readonly fields: Bag<T>['fields'];
}

declare const types: unique symbol;

/** One of `t`. It reads as `Value` where it is present, is set with `Input`, and is handled as a `Field`. */
export interface FieldType<Value = unknown, Input = unknown, Field = unknown> {
  readonly [types]: { value: Value; input: Input; field: Field };
}

/** A type whose value is one atom, so that a set or a struct can hold it. */
export interface ScalarType<T = unknown> extends FieldType<T, T, unknown> {
  readonly [types]: { value: T; input: T; field: ScalarField<T>; scalar: true };
}

/** A scalar type that can be a map's key. */
export interface PrimitiveType<T = unknown> extends ScalarType<T> {
  readonly [types]: { value: T; input: T; field: ScalarField<T>; scalar: true; primitive: true };
}

export type BagType<T extends FieldTable> = FieldType<BagValue<T>, BagInput<T>, BagField<T>>;

/** Each field's index on the wire, and its type. */
export type FieldTable = Readonly<Record<string, readonly [index: number, type: FieldType]>>;

export type ValueOf<T extends FieldType> = T[typeof types]['value'];
export type InputOf<T extends FieldType> = T[typeof types]['input'];
type FieldOf<T extends FieldType> = T[typeof types]['field'];

type BagValue<T extends FieldTable> = { -readonly [Name in keyof T]?: ValueOf<T[Name][1]> };
type BagInput<T extends FieldTable> = { readonly [Name in keyof T]?: InputOf<T[Name][1]> | undefined };
