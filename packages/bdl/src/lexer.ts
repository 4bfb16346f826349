import { mistake, type Place, type Source } from './bdl-error';

export interface Comment {
  /** Without the marks that open, close and decorate it. */
  readonly lines: readonly string[];
  /** How many line breaks part it from the token or comment before. */
  readonly breaksBefore: number;
}

export interface Token extends Place {
  /** A `word` is a keyword, a name or a dotted name. A `number` is whatever starts like one. */
  readonly kind: 'word' | 'number' | 'string' | 'symbol' | 'end';
  /** As written, quotes included. */
  readonly text: string;
  readonly breaksBefore: number;
  /** Those between the previous token and this one. */
  readonly comments: Comment[];
}

const SPACE = /\s*/y;
const LINE_COMMENT = /\/\/[^\n]*/y;
const PATTERNS = [
  ['word', /[A-Za-z_][\w.]*/y],
  ['number', /[-+]?\d[\w.]*/y],
  ['string', /"[^"\n]*"|'[^'\n]*'/y],
  ['symbol', /[{}<>=,;]/y],
] as const;

/** Returns a function that gives the next token, so the first mistake in the file is the one reported. */
export function tokenize(source: Source): () => Token {
  const { text } = source;
  let offset = 0;

  function take(pattern: RegExp): string | undefined {
    pattern.lastIndex = offset;
    const found = pattern.exec(text)?.[0];
    offset += found?.length ?? 0;
    return found;
  }

  function takeComment(): string[] | undefined {
    const line = take(LINE_COMMENT);
    if (line !== undefined)
      return [
        plainSpaces(line)
          .replace(/^\/+ ?/, '')
          .trimEnd(),
      ];
    if (!text.startsWith('/*', offset)) return undefined;
    const end = text.indexOf('*/', offset + 2);
    if (end < 0) throw mistake('This comment never ends: expected "*/"', { source, offset });
    const body = text.slice(offset + 2, end);
    offset = end + 2;
    return blockLines(plainSpaces(body));
  }

  return () => {
    const comments: Comment[] = [];
    for (;;) {
      const breaksBefore = take(SPACE)!.split('\n').length - 1;
      const lines = takeComment();
      if (lines !== undefined) {
        comments.push({ lines, breaksBefore });
        continue;
      }
      const start = offset;
      if (start === text.length) return { kind: 'end', text: '', source, offset, breaksBefore, comments };
      for (const [kind, pattern] of PATTERNS) {
        const found = take(pattern);
        if (found !== undefined) return { kind, text: found, source, offset: start, breaksBefore, comments };
      }
      throw mistake(strayCharacter(text.codePointAt(offset)!), { source, offset });
    }
  };
}

/** Text copied from a web page has no-break spaces throughout. */
function plainSpaces(comment: string): string {
  return comment.replaceAll('\u00a0', ' ');
}

function blockLines(body: string): string[] {
  const lines = body.split('\n').map((line) =>
    line
      .trim()
      .replace(/^\*+( |$)/, '')
      .trimEnd(),
  );
  return lines.slice(Math.max(0, lines.findIndex(Boolean)), lines.findLastIndex(Boolean) + 1);
}

function strayCharacter(code: number): string {
  const char = String.fromCodePoint(code);
  if (char === '"' || char === "'") return `This string never ends: expected a closing ${char} on its line`;
  const name = `U+${code.toString(16).toUpperCase().padStart(4, '0')}`;
  const found = `Unexpected character ${/[\p{C}\p{M}]/u.test(char) ? name : `"${char}" (${name})`}`;
  if (/[\u2018-\u201f]/.test(char)) return `${found}: expected a straight quote`;
  if (char === '#' || char === '/') return `${found}: a comment starts with "//" or "/*"`;
  if (char === ':' || char === '(')
    return `${found}: a bag's only option is its flow, as in "bag Limits flow down {"`;
  if (char === '[') return `${found}: there are no arrays or options; a collection is set<T> or map<K, V>`;
  if (/[\p{L}\p{N}\p{M}$-]/u.test(char)) return `${found}: a name holds only ASCII letters, digits and "_"`;
  return `${found}: expected a name, a number, a string or one of { } < > = , ;`;
}
