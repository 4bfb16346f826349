import type { Place, Source } from './bdl-error';

/** A piece of a file, and where it stands. */
export interface Text extends Place {
  readonly text: string;
}

/** The comments that go with a declaration or a field. */
export interface Remarks {
  /** Earlier comments that a blank line sets apart from it, as paragraphs. */
  readonly notes: readonly string[];
  /** Those directly above it, inside it, or after it on its line. */
  readonly doc: readonly string[];
}

export interface TypeSyntax {
  readonly name: Text;
  /** Absent without angle brackets. */
  readonly parameters?: readonly TypeSyntax[];
}

export interface FieldSyntax extends Remarks {
  readonly type: TypeSyntax;
  readonly name: Text;
  /** A bag's fields have one, and a struct's have none. */
  readonly index?: Text;
}

export interface DeclarationSyntax extends Remarks {
  readonly kind: 'bag' | 'struct';
  readonly name: Text;
  /** The word `down` of `flow down`. Absent for the default flow. */
  readonly down?: Text;
  readonly fields: readonly FieldSyntax[];
  /** Comments after the last field. */
  readonly closingNotes: readonly string[];
}

export interface FileSyntax {
  readonly source: Source;
  readonly packageName?: string;
  /** Paths, without their quotes. */
  readonly imports: readonly Text[];
  readonly declarations: readonly DeclarationSyntax[];
  /** Comments around the package and the imports. */
  readonly openingNotes: readonly string[];
  readonly closingNotes: readonly string[];
}

/** A header has four bits for its depth. Structs, which have no headers, keep to the same limit. */
export const MAX_LEVELS = 16;

/** Output repeats names, so without this it could grow with the square of the input. */
export const MAX_NAME_LENGTH = 255;
