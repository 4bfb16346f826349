import { mistake, where } from './bdl-error';
import type { Declaration, SchemaFile } from './schema';
import type { Text } from './syntax';

/** Every declaration, indexed once: a table for each file would cost the files times what they import. */
export class Catalog {
  private readonly byName = new Map<string, Map<SchemaFile, Declaration>>();
  /** Those whose full name is declared more than once, which is a mistake only where one file sees both. */
  private readonly contested = new Map<SchemaFile, Declaration[]>();

  constructor(files: readonly SchemaFile[]) {
    const all = files.flatMap((file) => file.declarations);
    const counts = new Map<string, number>();
    for (const declaration of all) {
      const { name, fullName, file } = declaration;
      counts.set(fullName, (counts.get(fullName) ?? 0) + 1);
      this.byName.set(
        name,
        (this.byName.get(name) ?? new Map<SchemaFile, Declaration>()).set(file, declaration),
      );
    }
    for (const file of files) {
      this.contested.set(
        file,
        file.declarations.filter(({ fullName }) => counts.get(fullName)! > 1),
      );
    }
  }

  /** Throws if the file sees two declarations of one full name. */
  visibleFrom(file: SchemaFile): Visible {
    const importedAt = new Map<SchemaFile, Text | undefined>();
    for (const { target, path } of file.imports) if (!importedAt.has(target)) importedAt.set(target, path);
    importedAt.set(file, undefined);

    const seen = new Map<string, Declaration>();
    for (const [other, path] of importedAt) {
      for (const declaration of this.contested.get(other)!) {
        const { fullName, syntax } = declaration;
        const earlier = seen.get(fullName);
        if (earlier !== undefined) {
          const both = `${where(earlier.syntax.name)} and ${where(syntax.name)}`;
          const problem = `Duplicate name "${fullName}", declared at ${both}: expected another name or package`;
          throw mistake(problem, path ?? syntax.name);
        }
        seen.set(fullName, declaration);
      }
    }
    return new Visible(file, new Set(importedAt.keys()), this.byName);
  }
}

/** The declarations that one file can name: its own, and those of the files that it imports itself. */
export class Visible {
  private readonly found = new Map<string, Declaration[]>();

  constructor(
    private readonly file: SchemaFile,
    private readonly files: ReadonlySet<SchemaFile>,
    private readonly byName: ReadonlyMap<string, ReadonlyMap<SchemaFile, Declaration>>,
  ) {}

  all(): Declaration[] {
    return [...this.files].flatMap((file) => file.declarations);
  }

  /** What a plain or dotted name may mean. More than one is ambiguous. */
  find(written: string): Declaration[] {
    if (!this.found.has(written)) this.found.set(written, this.search(written));
    return this.found.get(written)!;
  }

  private search(written: string): Declaration[] {
    const name = written.slice(written.lastIndexOf('.') + 1);
    const declared = this.byName.get(name);
    if (declared === undefined) return [];
    const candidates = [...(declared.size < this.files.size ? declared.keys() : this.files)]
      .filter((file) => this.files.has(file))
      .flatMap((file) => declared.get(file) ?? []);
    const exact = candidates.filter(({ fullName }) => fullName === written);
    if (name !== written) return exact;
    const own = candidates.filter(({ file }) => file.syntax.packageName === this.file.syntax.packageName);
    return [own, exact].find((list) => list.length > 0) ?? candidates;
  }
}
