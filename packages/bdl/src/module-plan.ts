import { parse as parsePath } from 'node:path';
import { mistake } from './bdl-error';
import { claim, isReserved } from './names';
import type { Root } from './roots';
import { declarationIn, type Declaration, type SchemaFile } from './schema';

/** What a declaration is exported as: a type for other declarations to use, a bag at a root, or both. */
export interface Exports {
  readonly type?: string;
  readonly bag?: { readonly name: string; readonly root: Root };
  /** For a bag that flows down and has no root: a function of the root. A bare type would lose the flow. */
  readonly definer?: string;
}

/** The names that generated modules must agree on. */
export interface ModulePlan {
  /** Without an extension. */
  readonly moduleNames: ReadonlyMap<SchemaFile, string>;
  readonly exports: ReadonlyMap<Declaration, Exports>;
}

/** `import` reads these as parts of a URL and `require` does not, so no one specifier serves both. */
const UNIMPORTABLE = /[#?%\\\x00-\x1f]/;

export function planModules(files: readonly SchemaFile[], roots: ReadonlyMap<Root, Declaration>): ModulePlan {
  return { moduleNames: nameModules(files), exports: nameExports(files, roots) };
}

function nameModules(files: readonly SchemaFile[]): Map<SchemaFile, string> {
  const names = new Map<SchemaFile, string>();
  const owners = new Map<string, string>();
  for (const file of files) {
    const { path } = file.syntax.source;
    const { name } = parsePath(path);
    if (`${name}.`.includes('.d.')) {
      throw mistake(
        `${path} would become ${name}.ts, which TypeScript reads as declarations only: rename it`,
      );
    }
    // macOS and Windows take names that differ only in case for one file.
    const key = name.normalize().toLowerCase();
    if (owners.has(key))
      throw mistake(`${owners.get(key)} and ${path} would both become ${name}.ts: rename one`);
    owners.set(key, path);
    names.set(file, name);
    for (const { target, path: place } of file.imports) {
      const char = UNIMPORTABLE.exec(names.get(target)!)?.[0];
      if (char)
        throw mistake(`A module with "${char}" in its name cannot be imported: rename the file`, place);
    }
  }
  return names;
}

function nameExports(
  files: readonly SchemaFile[],
  roots: ReadonlyMap<Root, Declaration>,
): Map<Declaration, Exports> {
  const rootOf = new Map<Declaration, Root>();
  for (const [root, bag] of roots) {
    if (rootOf.has(bag)) {
      const problem = `${bag.fullName} is given two roots, ${rootOf.get(bag)} and ${root}`;
      throw mistake(`${problem}: give it none here, and call defineBag(root, ${bag.name}) for each`);
    }
    rootOf.set(bag, root);
  }
  const fields = files.flatMap((file) => file.declarations).flatMap((declaration) => declaration.fields);
  const used = new Set(fields.map(({ type }) => declarationIn(type)));

  const exports = new Map<Declaration, Exports>();
  for (const { declarations } of files) {
    const taken = new Set(declarations.map(({ name }) => name));
    for (const declaration of declarations) {
      const name = isReserved(declaration.name) ? claim(declaration.name, taken) : declaration.name;
      const root = rootOf.get(declaration);
      if (root === undefined && declaration.syntax.down !== undefined) {
        const [first] = declaration.name;
        const definer = claim(`define${first.toUpperCase()}${declaration.name.slice(1)}`, taken);
        exports.set(declaration, { definer });
      } else if (root === undefined) {
        exports.set(declaration, { type: name });
      } else {
        const type = used.has(declaration) ? claim(`${declaration.name}Type`, taken) : undefined;
        exports.set(declaration, { type, bag: { name, root } });
      }
    }
  }
  return exports;
}
