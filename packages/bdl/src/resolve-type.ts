import { mistake } from './bdl-error';
import { nearest } from './names';
import { MERGING, PRIMITIVES, typeName, type Declaration, type SchemaFile, type Type } from './schema';
import type { Text, TypeSyntax } from './syntax';
import type { Visible } from './visible';

const SPELLINGS = new Map([
  ['Set', 'set'],
  ['Map', 'map'],
  ['Counter', 'counter'],
]);

const PLAIN_TYPES = new Map<string, Type>([
  ...PRIMITIVES.map((name) => [name, { kind: 'primitive', name }] as const),
  ...MERGING.map((name) => [name, { kind: 'merging', name }] as const),
]);

const BUILT_IN = [...PLAIN_TYPES.keys(), 'set', 'map'];

/** Schemas for release 0.1 may declare these names, so a declaration hides the built-in type. */
const LATER_BUILT_IN = ['min64', 'max64'];

/** What other schema languages call our types. */
const FOREIGN = new Map([
  ['boolean', 'bool'],
  ['int', 'int32'],
  ['uint32', 'fixed32'],
  ['uint64', 'fixed64'],
  ['long', 'int64'],
  ['number', 'double'],
  ['list', 'set'],
]);

/** Whether no bag or struct may have this name. */
export function isTypeKeyword(name: string): boolean {
  return (BUILT_IN.includes(name) && !LATER_BUILT_IN.includes(name)) || SPELLINGS.has(name);
}

/** The types that one file can name: the built-in ones, its own, and those of the files it imports itself. */
export class TypeScope {
  constructor(
    private readonly visible: Visible,
    private readonly allFiles: readonly SchemaFile[],
  ) {}

  resolve({ name, parameters }: TypeSyntax): Type {
    const spelling = SPELLINGS.get(name.text) ?? name.text;
    if (spelling === 'set') {
      if (parameters?.length !== 1) throw mistake('Expected one type in a set, as in set<string>', name);
      return { kind: 'set', element: this.resolveValue(parameters[0], 'A set') };
    }
    if (spelling === 'map') {
      if (parameters?.length !== 2)
        throw mistake('Expected two types in a map, as in map<string, int32>', name);
      const key = this.resolve(parameters[0]);
      if (key.kind === 'primitive') return { kind: 'map', key, value: this.resolve(parameters[1]) };
      const problem = `A map's key cannot be ${typeName(key)}: expected a primitive, such as string or int32`;
      throw mistake(problem, parameters[0].name);
    }
    const hidden = LATER_BUILT_IN.includes(spelling) && this.visible.find(spelling).length > 0;
    const type = (hidden ? undefined : PLAIN_TYPES.get(spelling)) ?? this.find(name);
    if (type.kind === 'bag' && type.syntax.down !== undefined) {
      const problem = `The bag ${type.name} flows down, so it cannot be a field: only a bag at a root has a flow`;
      throw mistake(problem, name);
    }
    if (parameters === undefined || (spelling === 'counter' && parameters.length === 0)) return type;
    throw mistake(`Expected no <…> after "${name.text}": only set and map take types`, name);
  }

  /** A type whose values each fit in one atom. */
  resolveValue(syntax: TypeSyntax, holder: 'A set' | 'A struct'): Type {
    const type = this.resolve(syntax);
    if (type.kind === 'primitive' || type.kind === 'struct') return type;
    const found = type.kind === 'bag' ? `the bag ${type.name}` : typeName(type);
    throw mistake(`${holder} cannot hold ${found}: expected a primitive or a struct`, syntax.name);
  }

  private find(name: Text): Declaration {
    const found = this.visible.find(name.text);
    if (found.length === 1) return found[0];
    if (found.length === 0) throw mistake(`Unknown type "${name.text}": ${this.advice(name.text)}`, name);
    const choices = found.map(({ fullName }) => fullName).join(' or ');
    throw mistake(`Ambiguous type "${name.text}": expected ${choices}`, name);
  }

  private advice(name: string): string {
    const hidden = this.allFiles.find(({ declarations }) =>
      declarations.some((each) => each.name === name || each.fullName === name),
    );
    if (hidden !== undefined) return `expected an import of ${hidden.syntax.source.path}, which declares it`;
    const all = this.visible.all();
    const known = [...all.map((each) => each.name), ...all.map((each) => each.fullName), ...BUILT_IN];
    const guess = FOREIGN.get(name.toLowerCase()) ?? nearest(name, known);
    const expected = 'expected a built-in type, or a bag or struct of this file or its imports';
    return guess === undefined ? expected : `${expected}. Did you mean "${guess}"?`;
  }
}
