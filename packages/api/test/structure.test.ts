import { join } from 'node:path';
import { Linter } from 'eslint';
import tseslint from 'typescript-eslint';
import config from '../../../eslint.config';

const ROOT = join(__dirname, '../../..');
const STRUCTURE = /^(no-restricted-|project\/)/;

/** What the linter says of the structure, if the file held this code. */
function lint(file, code) {
  const untyped = [...config, tseslint.configs.disableTypeChecked];
  return new Linter({ cwd: ROOT })
    .verify(code, untyped, join(ROOT, 'packages', file))
    .filter(({ ruleId }) => ruleId === null || STRUCTURE.test(ruleId))
    .map(({ message }) => message);
}

test.each([
  ['api/src/new.ts', "import 'node:fs';", 'seam'],
  ['atoms/src/new.ts', "import type { Stats } from 'fs';", 'seam'],
  ['bags/src/new.ts', "Buffer.from('');", 'seam'],
  ['transport/src/new.ts', 'globalThis.process.env;', 'seam'],
  ['transport/src/new.ts', "import '../../runtime/src/node';", 'seam'],
  ['fetch/src/new.ts', "require('node:http');", 'seam'],
  ['runtime/src/configure.ts', "import './read-file';", 'seam'],
  ['api/src/platform.browser.ts', "import 'node:async_hooks';", 'seam'],
  ['otel/src/new.ts', "import '../../atoms/src/internal';", 'through bags'],
  ['tracer/src/new.ts', 'state.provider.kind;', 'isOff()'],
  ['transport/src/new.ts', 'const { kind } = provider;', 'isOff()'],
  ['api/src/state.ts', "import './diagnostics';", 'cycle'],
  ['api/src/slot.ts', "import type { Fork } from './fork';", 'cycle'],
  ['http/src/new.ts', 'export let count = 0;', 'copies each export'],
])('the linter refuses, in %s, %s', (file, code, advice) => {
  expect(lint(file, code)).toEqual([expect.stringContaining(advice)]);
});

test.each([
  ['api/src/platform.ts', "require('node:util'); process.env;"],
  ['http/src/new.ts', "import 'node:http'; import '../../api/src/node'; Buffer.from('');"],
  ['bags/src/new.ts', "import '../../atoms/src/internal'; new TextEncoder(); state.provider.kind;"],
])('the linter allows, in %s, %s', (file, code) => {
  expect(lint(file, code)).toEqual([]);
});
