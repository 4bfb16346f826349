import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { folderOf } from '../../bdl/test/schemas';
import { run } from './outcome';

const ROOT = join(__dirname, '../../..');
const manifest = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
const BIN = join(ROOT, manifest.bin['baggage-plane']);

function command(args: string[], { env = {}, cwd = folderOf(), input = '' as string | Buffer } = {}) {
  const options = { env, cwd, input, encoding: 'utf8', timeout: 50_000, maxBuffer: 2 ** 26 } as const;
  const { status, stdout, stderr } = spawnSync(process.execPath, [BIN, ...args], options);
  return { status, stdout, stderr };
}

describe('the command', () => {
  it('is a script that prints its version', () => {
    expect(readFileSync(BIN, 'utf8')).toMatch(/^#!\/usr\/bin\/env node\n/);
    expect(command(['--version'])).toEqual({ status: 0, stdout: `${manifest.version}\n`, stderr: '' });
  });

  it.each([
    [['--help'], '<command>'],
    [['-h'], '<command>'],
    [['compile', '--help'], 'compile'],
    [['inspect', 'a=b', '-h'], 'inspect'],
    [['help', 'config'], 'config'],
  ])('answers %j with help', async (args, topic) => {
    const { status, output } = await run(args);
    expect([status, output[0]]).toEqual([0, expect.stringContaining(`Usage: baggage-plane ${topic}`)]);
  });

  it.each([
    [[], /Expected a command \(compile, inspect, config\)$/],
    [['constructor'], /not "constructor"/],
    [['compile', '--out', 'x'], /at least one .bb file/],
    [['compile', 'a.bb'], /Expected --out/],
    [['compile', 'a.bb', '--out'], /--out/],
    [['compile', 'a.bb', '--out', 'x', '--bag', 'Sample'], /as in --bag 7=Sample, not "Sample"/],
    [['inspect', '--\x1b[2J'], /Unknown option '--\\u001b\[2J'/],
    [['inspect', 'baggage:', 'a=b'], /put it in quotes/],
    [['inspect', '00', '--hex', '--base64'], /only one of/],
    [['inspect', '00', '--bag', '7=Sample'], /go together/],
    [['inspect', '00', '--schema', 'a.bb'], /go together/],
    [['config', 'extra'], /Unexpected argument/],
  ])('refuses %j with status 2 and points to the help', async (args, message) => {
    expect(await run(args)).toEqual({
      status: 2,
      output: [],
      errors: [expect.stringMatching(message), expect.stringMatching(/^See baggage-plane .*--help$/)],
    });
  });

  it('exits with the status, and keeps errors off standard output', () => {
    expect(command(['nope'])).toMatchObject({ status: 2, stdout: '' });
    expect(command(['compile', 'a.bb', '--out', 'x'])).toEqual({
      status: 1,
      stdout: '',
      stderr: 'Cannot read a.bb: no such file\n',
    });
  });

  it('compiles and inspects without loading the provider that the environment names', () => {
    const cwd = folderOf({
      'a.bb': 'bag A {}',
      'provider.js': 'process.exit(9)',
      'config/baggage.json': '{}',
    });
    const env = { BAGGAGE_PROVIDER: './provider.js' };
    expect(command(['compile', 'a.bb', '--out', 'out'], { cwd, env })).toMatchObject({
      status: 0,
      stderr: '',
    });
    expect(existsSync(join(cwd, 'out/a.ts'))).toBe(true);
    expect(command(['inspect', 'k=v'], { cwd, env }).stdout).toContain('"k" = "v"');
  });
});

describe('inspect on standard input', () => {
  const many = Array.from({ length: 10_000 }, (_, at) => `key${at}=value`).join();

  it('reads UTF-8, and UTF-16 as PowerShell saves it', () => {
    for (const input of ['baggage: k=v\n', Buffer.from('\ufeffbaggage: k=v\r\n', 'utf16le')]) {
      expect(command(['inspect'], { input })).toMatchObject({
        status: 0,
        stdout: expect.stringContaining('"k" = "v"'),
      });
    }
  });

  it('loses only the member that holds a bad byte', () => {
    const { status, stdout } = command(['inspect', '-', '--json'], {
      input: Buffer.from('a=\xe9,k=v', 'latin1'),
    });
    expect([status, JSON.parse(stdout).items]).toEqual([1, { k: 'v' }]);
  });

  it('refuses raw bytes', () => {
    const raw = Buffer.from('02f80702f001020013', 'hex');
    expect(command(['inspect'], { input: raw }).stderr).toContain('through base64');
  });

  it('prints all of a large tree to a pipe', () => {
    expect(command(['inspect'], { input: many }).stdout.split('\n')).toHaveLength(10_003);
  });

  it('stops quietly when its reader leaves', async () => {
    const child = spawn(process.execPath, [BIN, 'inspect']);
    let stderr = '';
    child.stderr.on('data', (chunk) => (stderr += chunk));
    child.stdout.destroy();
    child.stdin.end(many);
    const [status] = await once(child, 'close');
    expect([status, stderr]).toEqual([0, '']);
  });
});

describe('config', () => {
  const rows = (stdout: string) =>
    stdout
      .trimEnd()
      .split('\n')
      .map((line) => line.split(/ {2,}/));

  it('shows each effective setting and where it came from', () => {
    const file =
      '{ "baggage": {\n"maxBytes": 100,\n"reply": true,\n"sendTo": ["private", "*.example.com"] } }';
    const { status, stdout, stderr } = command(['config'], {
      cwd: folderOf({ 'config/baggage.json': file }),
      env: { BAGGAGE_MAX_BYTES: '4096' },
    });
    expect([status, stderr]).toEqual([0, '']);
    expect(rows(stdout)).toEqual([
      ['baggage.provider', 'atoms', 'default'],
      ['baggage.transit', 'async-local', 'default'],
      ['baggage.maxBytes', '4096', 'BAGGAGE_MAX_BYTES'],
      ['baggage.maxReplyBytes', '2048', 'default'],
      ['baggage.maxIncomingBytes', '1048576', 'default'],
      ['baggage.sendTo', 'private,*.example.com', 'config/baggage.json:4'],
      ['baggage.accept', 'all', 'default'],
      ['baggage.reply', 'true', 'config/baggage.json:3'],
      ['baggage.replyTo', 'true', 'default'],
      ['baggage.service', 'none', 'default'],
      ['baggage.serverTiming', 'none', 'default'],
    ]);
  });

  it.each([
    [{ BAGGAGE_MAX_BYTES: 'lots' }, /BAGGAGE_MAX_BYTES.*"lots"|"lots".*BAGGAGE_MAX_BYTES/],
    [{ BAGGAGE_CONFIG: 'broken.json' }, /broken.json:2:/],
    [{ BAGGAGE_PROVIDER: './missing.js' }, /missing.js/],
  ])('fails on %j, says why once, and shows the fallback', (env, message) => {
    const { status, stdout, stderr } = command(['config'], {
      env,
      cwd: folderOf({ 'broken.json': '{\n"a" 1}' }),
    });
    expect(status).toBe(1);
    expect(stderr.trimEnd().split('\n')).toEqual([expect.stringMatching(message)]);
    expect(rows(stdout)[0]).toEqual(['baggage.provider', 'noop', 'fallback']);
  });

  it('warns of a misspelt variable', () => {
    const { status, stderr } = command(['config'], { env: { BAGGAGE_REPLAY: '1' } });
    expect([status, stderr]).toEqual([0, expect.stringContaining('did you mean BAGGAGE_REPLY?')]);
  });

  it('shows the settings of replies and timing, and warns of each doubtful entry without failing', () => {
    const env = { BAGGAGE_SERVICE: 'orders', BAGGAGE_SERVER_TIMING: 'yes', BAGGAGE_ACCEPT: 'true' };
    const { status, stdout, stderr } = command(['config'], { env });
    expect(rows(stdout).slice(-3)).toEqual([
      ['baggage.replyTo', 'true', 'default'],
      ['baggage.service', 'orders', 'BAGGAGE_SERVICE'],
      ['baggage.serverTiming', 'yes', 'BAGGAGE_SERVER_TIMING'],
    ]);
    expect([status, ...stderr.trimEnd().split('\n').sort()]).toEqual([
      0,
      expect.stringMatching(/^Warning: BAGGAGE_ACCEPT.*all/),
      expect.stringMatching(/^Warning: BAGGAGE_SERVER_TIMING.*\*/),
    ]);
  });

  it('ends though the provider that it loaded keeps a timer', () => {
    const cwd = folderOf({ 'provider.js': 'setInterval(() => {}, 1000); module.exports = {};' });
    expect(command(['config'], { cwd, env: { BAGGAGE_PROVIDER: './provider.js' } }).status).toBe(1);
  });
});
