import type { DeclarationSyntax, FieldSyntax, FileSyntax, Text } from './syntax';

/** What a map key, a set's element or a struct's field can be. Each is named as in `t`. */
export const PRIMITIVES = [
  'bool',
  'int32',
  'int64',
  'sint32',
  'sint64',
  'fixed32',
  'fixed64',
  'sfixed32',
  'sfixed64',
  'float',
  'double',
  'string',
  'bytes',
] as const;

/** Types that need a field of their own, since they merge its values. */
export const MERGING = ['taint', 'counter', 'min', 'max', 'min64', 'max64'] as const;

export interface Primitive {
  readonly kind: 'primitive';
  readonly name: (typeof PRIMITIVES)[number];
}

export type Type =
  | Primitive
  | { readonly kind: 'merging'; readonly name: (typeof MERGING)[number] }
  | { readonly kind: 'set'; readonly element: Type }
  | { readonly kind: 'map'; readonly key: Primitive; readonly value: Type }
  | Declaration;

export interface Field {
  /** In camelCase. */
  readonly name: string;
  /** In a struct, its position. */
  readonly index: number;
  readonly type: Type;
  readonly syntax: FieldSyntax;
}

export interface Declaration {
  readonly kind: 'bag' | 'struct';
  readonly name: string;
  /** With its package. */
  readonly fullName: string;
  readonly fields: Field[];
  readonly file: SchemaFile;
  readonly syntax: DeclarationSyntax;
}

export interface SchemaFile {
  readonly syntax: FileSyntax;
  readonly imports: { readonly target: SchemaFile; readonly path: Text }[];
  /** Once linked, each comes after those that it uses. */
  declarations: readonly Declaration[];
}

/** The bag or struct that a type is, or holds through sets and maps. */
export function declarationIn(type: Type): Declaration | undefined {
  if (type.kind === 'set') return declarationIn(type.element);
  if (type.kind === 'map') return declarationIn(type.value);
  return type.kind === 'primitive' || type.kind === 'merging' ? undefined : type;
}

/** A type as BDL spells it. */
export function typeName(type: Type): string {
  if (type.kind === 'set') return `set<${typeName(type.element)}>`;
  return type.kind === 'map' ? `map<${type.key.name}, ${typeName(type.value)}>` : type.name;
}
