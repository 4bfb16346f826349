import { chain, mistake, where, type BdlError } from './bdl-error';
import { dependencyOrder } from './dependency-order';
import { camelCase } from './names';
import { isTypeKeyword, TypeScope } from './resolve-type';
import { declarationIn, type Declaration, type Field, type SchemaFile, type Type } from './schema';
import { MAX_LEVELS, type DeclarationSyntax } from './syntax';
import { Catalog } from './visible';

interface Extent {
  /** For a bag, the levels of headers that it takes, its own included. For a struct, its levels of structs. */
  readonly levels: number;
  /** The primitives in a struct, those of its structs included. */
  readonly values: number;
}

type Extents = Map<Type, Extent>;

/** More could never fit in a header, and a few lines of structs that share structs can ask for billions. */
const MAX_STRUCT_VALUES = 4096;

/** Fills in and checks the declarations of each file. A file must come after its imports. */
export function link(files: readonly SchemaFile[]): void {
  const extents: Extents = new Map();
  for (const file of files) file.declarations = file.syntax.declarations.map((each) => declare(each, file));
  const catalog = new Catalog(files);
  for (const file of files) {
    const scope = new TypeScope(catalog.visibleFrom(file), files);
    for (const declaration of file.declarations) addFields(declaration, scope);
    file.declarations = inOrderOfUse(file);
    for (const declaration of file.declarations) measure(declaration, extents);
  }
}

function declare(syntax: DeclarationSyntax, file: SchemaFile): Declaration {
  const { kind, name } = syntax;
  if (isTypeKeyword(name.text))
    throw mistake(`"${name.text}" is a built-in type: expected another name`, name);
  if (kind === 'struct' && syntax.fields.length === 0) {
    throw mistake(`The struct ${name.text} is empty: expected at least one field`, name);
  }
  const { packageName } = file.syntax;
  const fullName = packageName === undefined ? name.text : `${packageName}.${name.text}`;
  return { kind, name: name.text, fullName, fields: [], file, syntax };
}

function addFields({ kind, fields, syntax: declaration }: Declaration, scope: TypeScope): void {
  const byName = new Map<string, Field>();
  const byIndex = new Map<number, Field>();
  for (const syntax of declaration.fields) {
    const type = kind === 'bag' ? scope.resolve(syntax.type) : scope.resolveValue(syntax.type, 'A struct');
    const written = syntax.name.text;
    const name = camelCase(written);
    if (!/^[a-z]/.test(name)) {
      throw mistake(`Expected a letter at the start of the field "${written}", after any "_"`, syntax.name);
    }
    const namesake = byName.get(name)?.syntax.name;
    if (namesake !== undefined) {
      const why =
        namesake.text === written ? '' : ` (it and "${namesake.text}" are both ${name} in TypeScript)`;
      const problem = `Duplicate field "${written}"${why}, first at ${where(namesake)}: expected another name`;
      throw mistake(problem, syntax.name);
    }
    const index = syntax.index === undefined ? fields.length : Number(syntax.index.text);
    const holder = byIndex.get(index)?.syntax.name;
    if (holder !== undefined) {
      const problem = `Duplicate index ${index}, taken by "${holder.text}" at ${where(holder)}`;
      throw mistake(`${problem}: expected an unused index`, syntax.index);
    }
    const field = { name, index, type, syntax };
    fields.push(field);
    byName.set(name, field);
    byIndex.set(index, field);
  }
}

function inOrderOfUse(file: SchemaFile): Declaration[] {
  return dependencyOrder(
    file.declarations,
    ({ fields }) =>
      fields.flatMap((field) => {
        const target = declarationIn(field.type);
        return target?.file === file ? [{ target, field }] : [];
      }),
    (cycle, { target, field }) => {
      const problem = `The ${target.kind} ${target.name} contains itself (${chain(cycle.map(({ name }) => name))})`;
      return mistake(`${problem}: expected a type that does not lead back to it`, field.syntax.type.name);
    },
  );
}

function measure(declaration: Declaration, extents: Extents): void {
  const { kind, name, fields } = declaration;
  let levels = 1;
  let values = 0;
  for (const { type, syntax } of fields) {
    const inner = kind === 'bag' ? { levels: headerLevels(type, extents), values: 0 } : extents.get(type);
    levels = Math.max(levels, 1 + (inner?.levels ?? 0));
    values += inner?.values ?? 1;
    const excess = (extent: string, limit: number): BdlError =>
      mistake(
        `The ${kind} ${name} ${extent} through "${syntax.name.text}": expected at most ${limit}`,
        syntax.type.name,
      );
    if (levels > MAX_LEVELS) throw excess(`nests ${levels} levels deep`, MAX_LEVELS);
    if (values > MAX_STRUCT_VALUES) throw excess(`holds ${values} values`, MAX_STRUCT_VALUES);
  }
  extents.set(declaration, { levels, values });
}

function headerLevels(type: Type, extents: Extents): number {
  if (type.kind === 'bag') return extents.get(type)!.levels;
  if (type.kind === 'map') return 1 + headerLevels(type.value, extents);
  return type.kind === 'merging' && type.name === 'counter' ? 2 : 1;
}
