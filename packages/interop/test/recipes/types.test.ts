import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { ROOT } from '../../../recipes/test/recipe';

test('the recipes that import packages of this folder compile in strict mode, and a wrong one would not', () => {
  const blocks = [
    ...readFileSync(join(ROOT, 'docs/recipes.md'), 'utf8').matchAll(/^```typescript\n(.*?)^```$/gms),
  ];
  const texts = [
    ...blocks.map((block) => block[1]),
    "import DataLoader from 'dataloader'; new DataLoader(1);",
  ];
  const modules = new Map(texts.map((text, at) => [join(__dirname, `recipe-${at}.mts`), text]));
  const options = {
    strict: true,
    noEmit: true,
    skipLibCheck: true,
    module: ts.ModuleKind.NodeNext,
    types: ['node'],
  };
  const host = ts.createCompilerHost(options);
  const { readFile } = host;
  host.readFile = (path) => modules.get(path) ?? readFile(path);
  const program = ts.createProgram([...modules.keys()], options, host);
  const errors = [...modules.keys()]
    .flatMap((path) => ts.getPreEmitDiagnostics(program, program.getSourceFile(path)))
    .map((diagnostic) => ts.formatDiagnostic(diagnostic, host));
  expect([blocks.length, errors]).toEqual([3, [expect.stringContaining('recipe-3.mts')]]);
});
