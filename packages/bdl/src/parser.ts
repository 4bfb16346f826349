import { describe } from '../../api/src/internal';
import { mistake, type BdlError, type Source } from './bdl-error';
import { tokenize, type Comment, type Token } from './lexer';
import {
  MAX_LEVELS,
  MAX_NAME_LENGTH,
  type DeclarationSyntax,
  type FieldSyntax,
  type FileSyntax,
  type Text,
  type TypeSyntax,
} from './syntax';

const KEYWORDS = ['package', 'import', 'bag', 'struct'];
const FLOW_HINT = 'a flow follows the name, as in "bag Limits flow down {"';
const NAME = /^[A-Za-z_]\w*$/;

export function parse(source: Source): FileSyntax {
  return new Parser(source).file();
}

class Parser {
  private readonly nextToken: () => Token;
  private token: Token;
  private previous: Text | undefined;
  /** Comments passed over inside the statement being read. */
  private passed: Comment[] = [];

  constructor(private readonly source: Source) {
    this.nextToken = tokenize(source);
    this.token = this.nextToken();
  }

  file(): FileSyntax {
    const opening: string[][] = [];
    const imports: Text[] = [];
    let packageName: string | undefined;
    if (this.accept('package')) {
      packageName = this.dottedName('a package name').text;
      this.expect(';', 'after the package name');
      opening.push(this.statementComments());
    }
    while (this.accept('import')) {
      if (this.token.kind !== 'string') throw this.unexpected('a path in quotes, such as "other.bb"');
      const path = this.advance();
      imports.push({ ...path, text: path.text.slice(1, -1) });
      this.expect(';', 'after the import');
      opening.push(this.statementComments());
    }
    const declarations: DeclarationSyntax[] = [];
    while (this.token.kind !== 'end') declarations.push(this.declaration());
    const closingNotes = linesOf(this.token.comments);
    return {
      source: this.source,
      packageName,
      imports,
      declarations,
      openingNotes: opening.flat(),
      closingNotes,
    };
  }

  private declaration(): DeclarationSyntax {
    const kind = this.token.text;
    if (kind !== 'bag' && kind !== 'struct') throw this.unexpected('"bag" or "struct"', keywordHint(kind));
    const notes = this.notes();
    this.advance();
    const name = this.name(`a name for the ${kind}`);
    const down = this.flow(kind);
    this.expect('{', `after "${kind} ${name.text}"`, headingHint(this.token.text));
    const doc = this.statementComments();
    const fields: FieldSyntax[] = [];
    while (!this.accept('}')) fields.push(this.field(kind));
    // C and Java programmers end a declaration with one out of habit.
    this.accept(';');
    return { kind, name, down, fields, notes, doc, closingNotes: this.statementComments() };
  }

  /** These words are no keywords: nothing else may stand here, and anywhere else they are names. */
  private flow(owner: 'bag' | 'struct'): Text | undefined {
    const word = this.token;
    if (!this.accept('flow')) return undefined;
    if (owner === 'struct') throw mistake('A struct has no flow: it goes with the bag that holds it', word);
    if (this.accept('both')) return undefined;
    if (this.token.text === 'down') return this.advance();
    throw this.unexpected('"down" or "both"', FLOW_HINT);
  }

  private field(owner: 'bag' | 'struct'): FieldSyntax {
    const { kind, text } = this.token;
    if (kind !== 'word' || KEYWORDS.includes(text)) {
      throw this.unexpected('a field or "}"', kind === 'word' ? 'declarations do not nest' : undefined);
    }
    const notes = this.notes();
    const type = this.type(1);
    const name = this.name(`a field name after the type "${type.name.text}"`);
    let index: Text | undefined;
    if (owner === 'bag') {
      const label = ['repeated', 'optional', 'required'].includes(text) && this.token.kind === 'word';
      const hint = label ? `fields take no "${text}": each is optional, and set<T> holds many` : undefined;
      this.expect('=', `and an index after the field "${name.text}"`, hint);
      index = this.index();
    }
    const indexed = owner === 'struct' && this.token.text === '=';
    this.expect(
      ';',
      `after the field "${name.text}"`,
      indexed ? "a struct's fields have no index" : undefined,
    );
    return { type, name, index, notes, doc: this.statementComments() };
  }

  private type(level: number): TypeSyntax {
    if (level > MAX_LEVELS) throw mistake(`Types nest at most ${MAX_LEVELS} levels deep`, this.token);
    const name = this.dottedName('a type');
    if (!this.accept('<')) return { name };
    const parameters: TypeSyntax[] = [];
    if (this.accept('>')) return { name, parameters };
    do parameters.push(this.type(level + 1));
    while (this.accept(','));
    this.expect('>', `to close "${name.text}<"`);
    return { name, parameters };
  }

  private index(): Text {
    const { kind, text } = this.token;
    if (/^\d+$/.test(text) && Number.isSafeInteger(Number(text))) return this.advance();
    const expected = `an index, a whole number from 0 to ${Number.MAX_SAFE_INTEGER}`;
    throw this.unexpected(expected, kind === 'string' ? 'write it without quotes' : undefined);
  }

  private name(expected: string): Text {
    if (this.token.text.includes('.')) throw this.unexpected(expected);
    return this.dottedName(expected);
  }

  private dottedName(expected: string): Text {
    const { kind, text } = this.token;
    if (kind === 'word' && text.length > MAX_NAME_LENGTH) {
      throw mistake(
        `This name has ${text.length} characters: expected at most ${MAX_NAME_LENGTH}`,
        this.token,
      );
    }
    if (!text.split('.').every((part) => NAME.test(part))) throw this.unexpected(expected);
    return this.advance();
  }

  /** Gives less than the token, since the syntax tree keeps it. */
  private advance(): Text {
    const { text, source, offset, comments } = this.token;
    this.previous = { text, source, offset };
    for (const comment of comments) this.passed.push(comment);
    this.token = this.nextToken();
    return this.previous;
  }

  private accept(text: string): boolean {
    if (this.token.text !== text) return false;
    this.advance();
    return true;
  }

  /** A symbol that a line lacks is pointed out at that line's end, not at the start of the next. */
  private expect(symbol: string, context: string, hint?: string): void {
    if (this.accept(symbol)) return;
    const { breaksBefore, comments } = this.token;
    const onLaterLine = breaksBefore > 0 || comments.some((comment) => comment.breaksBefore > 0);
    throw this.unexpected(`"${symbol}" ${context}`, hint, onLaterLine);
  }

  private unexpected(expected: string, hint?: string, pointBack = false): BdlError {
    const { token, previous } = this;
    const place =
      previous !== undefined && (pointBack || token.kind === 'end')
        ? { source: this.source, offset: previous.offset + previous.text.length }
        : token;
    return mistake(`Expected ${expected}, but found ${nameOf(token)}${hint ? `: ${hint}` : ''}`, place);
  }

  /** Takes the comments ahead that a blank line parts from the statement about to be read. */
  private notes(): string[] {
    const { comments, breaksBefore } = this.token;
    const gap = breaksBefore > 1 ? comments.length : comments.findLastIndex((each) => each.breaksBefore > 1);
    return linesOf(comments.splice(0, gap));
  }

  /** Takes the comments of the statement just read, and those after it unless they lead into another. */
  private statementComments(): string[] {
    const { comments, breaksBefore, kind } = this.token;
    let onLine = comments.findIndex((comment) => comment.breaksBefore > 0);
    if (onLine < 0) onLine = breaksBefore === 0 && kind === 'word' ? 0 : comments.length;
    const taken = this.passed.concat(comments.splice(0, onLine));
    this.passed = [];
    return linesOf(taken);
  }
}

function linesOf(comments: readonly Comment[]): string[] {
  return comments.flatMap(({ lines, breaksBefore }, at) =>
    at > 0 && breaksBefore > 1 ? ['', ...lines] : lines,
  );
}

function nameOf({ kind, text }: Token): string {
  if (kind === 'end') return 'the end of the file';
  return kind === 'string' ? `the string ${describe(text.slice(1, -1))}` : describe(text);
}

function headingHint(word: string): string | undefined {
  if (word === '=') return 'a root number is chosen in code or with --bag';
  return /^(flow|down|both)$/i.test(word) ? FLOW_HINT : undefined;
}

function keywordHint(word: string): string | undefined {
  if (word === 'flow' || word === 'down') return FLOW_HINT;
  if (word === 'package') return 'a file has one package, before all else';
  if (word === 'import') return 'imports come before the first bag or struct';
  return KEYWORDS.includes(word.toLowerCase()) ? 'keywords are lower case' : undefined;
}
