// Runs the README's first example. The comment after each console.log says what it prints.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';

const readme = readFileSync('node_modules/baggage-plane/README.md', 'utf8');
const [, example] = /^```[jt]s\n(.*?)^```/ms.exec(readme);
const promised = [...example.matchAll(/console\.log\(.*\/\/ (.*)/g)].map(([, line]) => line);
assert.ok(promised.length > 0, 'The example does not say what it prints');

writeFileSync('example.mjs', example);
const printed = execFileSync(process.execPath, ['example.mjs'], { encoding: 'utf8', timeout: 60_000 });
assert.deepEqual(printed.trimEnd().split('\n'), promised);
console.log("the README's example works");
