// The project's own ESLint rules.
const { existsSync, readFileSync, statSync } = require('node:fs');
const { dirname, relative, resolve } = require('node:path');
const ts = require('typescript');

/** Each file that an import may stand for, in any build. */
const ENDINGS = ['.ts', '.portable.ts', '.workerd.ts', '.browser.ts', '/index.ts'];

const read = new Map();

/** The source files that `text` imports or requires, for types too, each with where it is named. */
function importsIn(file, text) {
  return ts
    .preProcessFile(text, true, true)
    .importedFiles.filter(({ fileName }) => fileName.startsWith('.'))
    .flatMap(({ fileName, pos }) =>
      ENDINGS.map((ending) => ({ file: resolve(dirname(file), fileName + ending), pos })),
    )
    .filter((imported) => existsSync(imported.file));
}

function importsOf(file) {
  const { mtimeMs } = statSync(file);
  if (read.get(file)?.mtimeMs !== mtimeMs)
    read.set(file, { mtimeMs, imports: importsIn(file, readFileSync(file, 'utf8')) });
  return read.get(file).imports;
}

/** The files from `file` to `goal`, if imports lead there. */
function pathTo(goal, file, seen) {
  if (file === goal) return [file];
  if (seen.has(file)) return undefined;
  seen.add(file);
  for (const imported of importsOf(file)) {
    const rest = pathTo(goal, imported.file, seen);
    if (rest !== undefined) return [file, ...rest];
  }
  return undefined;
}

const noCycles = {
  meta: { type: 'problem', messages: { cycle: 'This import makes a cycle: {{path}}.' } },
  create: ({ filename, sourceCode, report }) => ({
    Program() {
      const seen = new Set();
      for (const { file, pos } of importsIn(filename, sourceCode.text)) {
        const cycle = pathTo(filename, file, seen);
        if (cycle === undefined) continue;
        const path = cycle.map((step) => relative(dirname(filename), step)).join(' → ');
        return report({ loc: sourceCode.getLocFromIndex(pos), messageId: 'cycle', data: { path } });
      }
    },
  }),
};

module.exports = { rules: { 'no-cycles': noCycles } };
