const assert = require('node:assert/strict');
const { execFileSync } = require('node:child_process');
const { readdirSync, readFileSync } = require('node:fs');
const { before, test } = require('node:test');
const ts = require('typescript');
const { typecheck, VERSIONS } = require('./rig.cjs');

const sources = readdirSync('program').filter((name) => name.endsWith('.mts'));
const textOf = (name) => readFileSync(`program/${name}`, 'utf8');

before(() => VERSIONS.forEach((version) => typecheck(version, sources)));

/** Runs it under each version, which must print the same, and returns that. */
function outputOf(name, env = {}) {
  const [released, current] = VERSIONS.map((version) =>
    execFileSync(process.execPath, ['--no-warnings', name], {
      cwd: `as-${version}`,
      env: { ...process.env, ...env },
      encoding: 'utf8',
    }),
  );
  assert.equal(current, released);
  return current;
}

// The compiler refuses an unused import, so a name that is imported is used.
test("the programs import each export in the release's API report", () => {
  const imported = new Set();
  for (const name of sources) {
    const { statements } = ts.createSourceFile(name, textOf(name), ts.ScriptTarget.Latest);
    for (const { moduleSpecifier, importClause } of statements.filter(ts.isImportDeclaration)) {
      imported.add(moduleSpecifier.text);
      for (const element of importClause?.namedBindings?.elements ?? []) {
        imported.add(`${moduleSpecifier.text} ${(element.propertyName ?? element.name).text}`);
      }
    }
  }
  const exported = readFileSync('released-api.txt', 'utf8')
    .split(/^==== /m)
    .slice(1)
    .flatMap((section) => {
      const entry = section.split('\n')[0];
      return [
        entry,
        ...Array.from(section.matchAll(/^export (?:type )?{ (\w+) }$/gm), ([, name]) => `${entry} ${name}`),
      ];
    });
  assert.ok(exported.includes('baggage-plane/tracer otelReporter'));
  assert.deepEqual(
    exported.filter((name) => !imported.has(name)),
    [],
  );
});

test("they use each member of the release's facades", () => {
  const { ActiveBaggage, Baggage, Items, t } = require('released');
  const text = sources.map(textOf).join('');
  const members = Object.entries({ ActiveBaggage, Baggage, Items, t }).flatMap(([name, facade]) =>
    Object.keys(facade).map((key) => `${name}.${key}`),
  );
  assert.deepEqual(
    members.filter((member) => !new RegExp(`\\b${member}\\b`).test(text)),
    [],
  );
});

test('the core behaves as it did', () => assert.match(outputOf('core.mjs'), /'reply', 15/));

test('functions can be held, wrapped and replaced by their released types', () =>
  assert.equal(outputOf('signatures.mjs'), '2,3,9,ACME,ACME,\n'));

test('the adapters behave as they did', () =>
  assert.match(outputOf('adapters.mjs'), /grpc tenant=acme grpc/));

test('the tracer behaves as it did', () => assert.match(outputOf('tracing.mjs'), /continued true 4/));

test('a provider and a transit layer written for the release work, and pass the contract suites', () => {
  const output = outputOf('plugins.mjs', {
    BAGGAGE_PROVIDER: './provider.mjs',
    BAGGAGE_TRANSIT: './layer.mjs',
  });
  assert.equal(output, 'f1=1,f2=1,f3=1 1,2,3 1,2,3,4,5\n_bp=AQID 1,2,3 1,2,3,4,5\ncontracts passed true\n');
});
