import assert from 'node:assert/strict';
import { Script } from 'node:vm';
import { fuzzBytes, fuzzText } from '../../api/test/fuzz';
import { BdlError } from '../src';
import { compiled, SAMPLE } from './schemas';

const SCHEMAS = [
  SAMPLE,
  'package p.q;\nimport "b.bb"; // why\n/** Doc. */\nbag A { Map<string, lib.B> m = 1; /* x */ counter<> c = 2; }',
  '// one\n\n// two * / @ts-\nstruct class { t a_b; } // three\nstruct t { bytes __proto__; }\n/* four\n * five\n */',
  'bag A { B b = 0; map<int32, map<bool, min>> m = 10; } bag B { set<S> s = 1; }; struct S { double d; }',
  'bag A flow down { min64 a = 0; max64 b = 1; } bag max64 flow both { } bag flow flow down {}',
];
const UNSAFE = /[\0-\t\v-\x1f\x7f-\x9f\u2028-\u202e\p{Surrogate}]/u;
const NAME = '[A-Za-z_]\\w*';
const DOWN = "\\{ flow: 'down' \\}\\);";
const CODE_LINE = new RegExp(
  `^(|import \\{ [\\w, ]+ \\} from '[^']+';|export \\{\\};|export const ${NAME} = t\\.(bag|struct)\\(\\{(\\}\\);)?|export const ${NAME} = \\(\\$root\\) => defineBag\\(\\$root, \\{(\\}, ${DOWN})?|\\}, ${DOWN}|\\}\\);|[a-z]\\w*: [\\w.,()[\\] ]+,)$`,
);

/** Whether the schema compiled. Either way, what comes out is safe. */
function check(schema: string | Uint8Array): boolean {
  let code: string;
  try {
    code = compiled({ 'a.bb': schema, 'b.bb': 'package lib; bag B { bool b = 1; }' })['a.ts'];
  } catch (error) {
    if (!(error instanceof BdlError)) throw error;
    assert.match(error.message, /^a\.bb:\d+:\d+: .+(\n.+\n.+\^)?$/);
    assert.doesNotMatch(error.message, UNSAFE);
    return false;
  }
  assert.doesNotMatch(code, UNSAFE);
  const bare = code.replace(/\/\/.*|\/\*[^]*?\*\//g, '').replaceAll('$root: number | string', '$root');
  for (const line of bare.split('\n')) assert.match(line.trim(), CODE_LINE);
  // As a script, it parses only if each name is legal and declared once.
  const script = bare
    .replace(/^import (.*) from .*/gm, (_, names) => `const ${names.replaceAll(' as ', ': ')} = 0;`)
    .replace(/^export (\{\};)?| as const(?=,)/gm, '');
  new Script(`'use strict';${script}`);
  return true;
}

it('turns mutated text into inert code, or into its own error', () => {
  const outcomes = new Set<boolean>();
  fuzzText(SCHEMAS, (text) => outcomes.add(check(text)));
  expect(outcomes.size).toBe(2);
});

it('does the same for mutated bytes, in UTF-8 and UTF-16', () => {
  const outcomes = new Set<boolean>();
  const files = SCHEMAS.slice(1).flatMap((text) => [
    Buffer.from(text),
    Buffer.from(`\ufeff${text}`, 'utf16le'),
  ]);
  fuzzBytes(files, (bytes) => outcomes.add(check(bytes)));
  expect(outcomes.size).toBe(2);
});
