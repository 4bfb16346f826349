import { describe } from '../../api/src/internal';

/** A line `module#export.method`. */
export interface Listed {
  readonly line: number;
  readonly module: string;
  /** From the module's exports to the method's object. */
  readonly path: readonly string[];
  /** `*` for every method. */
  readonly key: string;
}

export interface BadLine {
  readonly line: number;
  readonly cause: string;
}

const NAME = /^[\p{ID_Continue}$-]+$/u;

/** One entry for each line that is neither blank nor a comment. Lines end in `\n`. Never throws. */
export function parseMethodList(text: string): (Listed | BadLine)[] {
  return text.split('\n').flatMap((given, index) => {
    const line = given.trim();
    return line === '' || line.startsWith('#') ? [] : [parseLine(line, index + 1)];
  });
}

function parseLine(text: string, line: number): Listed | BadLine {
  // A second `#` starts a comment.
  const [module, member = ''] = text.split('#', 2).map((part) => part.trim());
  if (member === '') return { line, cause: `expected module#export.method, not ${describe(text)}` };
  const path = member.split('.').map((part) => part.trim());
  const bad = path.find((part, at) => !NAME.test(part) && !(part === '*' && at === path.length - 1));
  if (bad === undefined) return { line, module, path: path.slice(0, -1), key: path[path.length - 1] };
  const hint = bad.includes('*') ? 'a * stands alone, as the last part' : 'a line names one method, or *';
  return { line, cause: `${describe(bad)} in ${describe(member)} is not a name: ${hint}` };
}
