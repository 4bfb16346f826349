const assert = require('node:assert/strict');
const { execFileSync, spawnSync } = require('node:child_process');
const { readdirSync, readFileSync, writeFileSync } = require('node:fs');
const { join, resolve } = require('node:path');
const { test } = require('node:test');
const { typecheck, VERSIONS } = require('./rig.cjs');

const options = (version, env) => ({
  cwd: `as-${version}`,
  env: { ...process.env, ...env },
  encoding: 'utf8',
});

function command(version, args, env = {}) {
  const main = resolve('node_modules', version, require(`${version}/package.json`).bin['baggage-plane']);
  const { status, stdout, stderr } = spawnSync(process.execPath, [main, ...args], options(version, env));
  assert.equal(status, 0, `${version}: ${args.join(' ')} with ${JSON.stringify(env)}\n${stderr}`);
  return stdout;
}

/** Each setting that the release has, with its value and origin, must read the same in both. */
function assertSameSettings(env) {
  const [released, current] = VERSIONS.map((version) =>
    command(version, ['config'], env)
      .trimEnd()
      .split('\n')
      .map((line) => line.replace(/ +/g, ' ')),
  );
  assert.equal(released.length, 8);
  assert.deepEqual(
    released.filter((line) => !current.includes(line)),
    [],
  );
}

test('each version reads the configuration files that either ships', () => {
  for (const version of VERSIONS) {
    const folder = resolve('node_modules', version, 'config');
    for (const name of readdirSync(folder)) assertSameSettings({ BAGGAGE_CONFIG: join(folder, name) });
  }
});

test('configuration reads as it did, however it is spelt', () => {
  const text =
    '\ufeff{ // Ours.\r\n "baggage.max_bytes": "1.5 KiB", "SEND-TO": "private, *.example.com, 10.0.0.0/8",\r\n "baggage": { "accept": ["bag:7", "a-*", "true",], "reply": "Yes" }, }';
  for (const encoding of ['utf8', 'utf16le']) {
    writeFileSync('spelt.json', text, encoding);
    assertSameSettings({ BAGGAGE_CONFIG: resolve('spelt.json') });
  }
  assertSameSettings({});
  assertSameSettings({
    BAGGAGE_ACCEPT: 'yes',
    BAGGAGE_SEND_TO: 'any',
    BAGGAGE_MAX_REPLY_BYTES: '"1e3"',
    BAGGAGE_PROVIDER: 'NOOP',
  });
});

test('the release starts with the new settings in its environment', () => {
  assertSameSettings({ BAGGAGE_SERVICE: 'orders', BAGGAGE_SERVER_TIMING: '*', BAGGAGE_REPLY_TO: 'on' });
});

const SCHEMAS = ['sample.bb', 'words.bb', '--bag', '7=Sample', '--bag', 'down=down'];

test('schemas compile to the same modules, and each version overwrites what the other generated', () => {
  const [released, current] = VERSIONS.map((version) => {
    command(version, ['compile', ...SCHEMAS, '--out', '../generated']);
    return readdirSync('generated').map((name) => [name, readFileSync(join('generated', name), 'utf8')]);
  });
  assert.equal(released.length, 2);
  assert.deepEqual(current, released);
  command('released', ['compile', ...SCHEMAS, '--out', '../generated']);
});

test('modules that one version generated compile and run under the other', () => {
  const use = `
    const { Baggage } = require('baggage-plane');
    const { Sample } = require('./generated/sample');
    const { down } = require('./generated/words');
    const context = down.setIn(Sample.setIn(null, { text: 'hi', pair: { id: 1, label: 'a' } }), { flow: { down: { flow: 1, max64: 'b' } } });
    console.log(Baggage.toText(context));`;
  const headers = [VERSIONS, VERSIONS.toReversed()].map(([compiler, runtime]) => {
    command(compiler, ['compile', ...SCHEMAS, '--out', `../as-${runtime}/generated`]);
    typecheck(runtime, ['generated/sample.ts', 'generated/words.ts']);
    return execFileSync(process.execPath, ['--eval', use], options(runtime)).trim();
  });
  assert.equal(headers[0], headers[1]);

  const inspect = [
    'inspect',
    '--schema',
    'sample.bb',
    '--schema',
    ...SCHEMAS.slice(1),
    `baggage: ${headers[0]},a=1`,
  ];
  for (const args of [inspect, [...inspect, '--json']]) {
    const [released, current] = VERSIONS.map((version) => command(version, args));
    assert.match(released, /"hi"/);
    assert.equal(current, released);
  }
});
