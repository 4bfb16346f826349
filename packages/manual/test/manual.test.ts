import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import ts from 'typescript';

const ROOT = join(__dirname, '../../..');
const PAGES = ['README.md', ...readdirSync(join(ROOT, 'docs')).map((name) => `docs/${name}`)];

const read = (page) => readFileSync(join(ROOT, page), 'utf8');
const snippetsOf = (page) => [...read(page).matchAll(/^```ts\n(.*?)^```$/gms)].map((match) => match[1]);
const proseOf = (page) => read(page).replace(/^```.*?^```$/gms, '');

/** The errors in modules that stand in the checkout, where `baggage-plane` is the built package. */
function compile(modules) {
  const options = {
    strict: true,
    noEmit: true,
    skipLibCheck: true,
    module: ts.ModuleKind.NodeNext,
    target: ts.ScriptTarget.ES2023,
    types: ['node'],
  };
  const host = ts.createCompilerHost(options);
  const { readFile } = host;
  host.readFile = (path) => modules.get(path) ?? readFile(path);
  const program = ts.createProgram([...modules.keys()], options, host);
  return [...modules.keys()]
    .flatMap((path) => ts.getPreEmitDiagnostics(program, program.getSourceFile(path)))
    .map((diagnostic) => ts.formatDiagnostic(diagnostic, host));
}

test('every TypeScript snippet compiles in strict mode, and a wrong one would not', () => {
  const modules = new Map(
    PAGES.flatMap((page) => snippetsOf(page).map((code, at) => [join(ROOT, `${page}.${at + 1}.mts`), code])),
  );
  expect(modules.size).toBeGreaterThan(PAGES.length);
  modules.set(join(ROOT, 'wrong.mts'), "import { Items } from 'baggage-plane'; Items.set('retries', 3);");
  expect(compile(modules)).toEqual([expect.stringContaining('wrong.mts')]);
}, 180_000);

test.each(snippetsOf('README.md'))(
  "the README's snippet %# runs as it is, and prints what it says",
  (code) => {
    const expected = [...code.matchAll(/console\.log\(.*\); \/\/ (.*)/g)].map((match) => match[1]);
    const printed = execFileSync(process.execPath, ['--input-type=module'], { cwd: ROOT, input: code });
    expect(String(printed).trimEnd().split('\n')).toEqual(expected);
  },
);

test('every link within the manual leads somewhere, and the README lists every page', () => {
  const anchorsOf = (page) =>
    [...proseOf(page).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  const broken = PAGES.flatMap((page) =>
    [...proseOf(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)]
      .filter(([, path, anchor]) => {
        const target = path === '' ? page : join(dirname(page), path);
        return !existsSync(join(ROOT, target)) || (anchor && !anchorsOf(target).includes(anchor));
      })
      .map(([link]) => `${page}: ${link}`),
  );
  expect(broken).toEqual([]);
  expect(PAGES.slice(1).filter((page) => !read('README.md').includes(`](${page})`))).toEqual([]);
});

test('the page of diagnostics lists the codes that the source raises, and no others', () => {
  const packages = join(ROOT, 'packages');
  const raised = readdirSync(packages)
    .filter((name) => existsSync(join(packages, name, 'src')))
    .flatMap((name) =>
      readdirSync(join(packages, name, 'src'), { recursive: true }).map((path) => join(name, 'src', path)),
    )
    .filter((path) => path.endsWith('.ts'))
    .flatMap((path) => [
      ...read(join('packages', path)).matchAll(
        /(?:report\(|warnOnce\(|log\?\.\(|[{,]\s+code:)\s*'([a-z-]+)'/g,
      ),
    ])
    .map((match) => match[1]);
  const listed = [...read('docs/diagnostics.md').matchAll(/^\| `([a-z-]+)` +\|/gm)].map((match) => match[1]);
  expect(listed.sort()).toEqual([...new Set(raised)].sort());
});

test('the manual and the README stay under 20,000 words', () => {
  expect(PAGES.map(read).join('\n').trim().split(/\s+/).length).toBeLessThan(20_000);
});
