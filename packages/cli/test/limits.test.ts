import { spawnSync } from 'node:child_process';
import { closeSync, openSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { folderOf } from '../../bdl/test/schemas';

const ROOT = join(__dirname, '../../..');
const BIN = join(ROOT, require('../../../package.json').bin['baggage-plane']);
const MIB = 2 ** 20;
const PASSED = { status: 0, stderr: '' };

/** With a heap of 256 MB. `input` is text or a file descriptor. */
function command(args: string[], cwd: string, input: string | number = '') {
  const { status, stderr } = spawnSync(process.execPath, ['--max-old-space-size=256', BIN, ...args], {
    cwd,
    env: {},
    encoding: 'utf8',
    input: typeof input === 'string' ? input : undefined,
    stdio: [typeof input === 'string' ? 'pipe' : input, 'ignore', 'pipe'],
  });
  return { status, stderr };
}

const compile = (files: Record<string, string>) =>
  command(['compile', 'a.bb', '--out', 'out'], folderOf(files));

/** Pieces with distinct names, then spaces, to exactly `size` characters. */
function filled(size: number, piece: (name: string) => string) {
  let text = '';
  for (let at = 0; text.length < size - 100; at++) text += piece(at.toString(36));
  return text.padEnd(size);
}

describe('standard input', () => {
  it('of 1 MiB is drawn, however dense', () => {
    expect(
      command(
        ['inspect'],
        folderOf(),
        filled(MIB, (name) => `${name}=;p,`),
      ),
    ).toEqual(PASSED);
  });

  it('over that, or without end, is refused by name', () => {
    const endless = openSync('/dev/zero', 'r');
    for (const input of ['a'.repeat(MIB + 1), endless]) {
      expect(command(['inspect'], folderOf(), input)).toEqual({
        status: 1,
        stderr: 'Cannot read standard input: it is larger than the limit of 1 MiB\n',
      });
    }
    closeSync(endless);
  });

  it('with a long key above many entries does not repeat all of it for each', () => {
    const atom = (text: string) => String.fromCharCode(text.length) + text;
    const entries = Array.from({ length: 50 }, (_, at) => atom(`\xe4${at}`) + atom('\0v'))
      .sort()
      .join('');
    const bytes = `${atom('\xf8\x07')}${atom('\xf0\0')}\x81\x20\xec${'k'.repeat(4096)}${entries}`;
    const { stdout } = spawnSync(
      process.execPath,
      [BIN, 'inspect', '--schema', 'a.bb', '--bag', '7=A', btoa(bytes)],
      {
        cwd: folderOf({ 'a.bb': 'bag A { map<string, map<string, string>> m = 0; }' }),
        encoding: 'utf8',
      },
    );
    expect(stdout).toMatch(/k{4096}"\][^]*k…\["49"\] = "v"/);
    expect(stdout.length).toBeLessThan(20_000);
  });
});

describe('schemas', () => {
  it('of 2 MiB compile, however dense', () => {
    expect(compile({ 'a.bb': filled(2 * MIB, (name) => `bag B${name}{}`) })).toEqual(PASSED);
  });

  it('over that are refused by name, with their imports counted once each', () => {
    const limit = 'it is too large, as schemas and all that they import may have at most 2 MiB together';
    expect(compile({ 'a.bb': ' '.repeat(2 * MIB + 1) })).toEqual({
      status: 1,
      stderr: `Cannot read a.bb: ${limit}\n`,
    });
    const half = ' '.repeat(MIB);
    expect(compile({ 'a.bb': 'import "b.bb"; import "./b.bb";', 'b.bb': half })).toEqual(PASSED);
    expect(
      compile({ 'a.bb': 'import "b.bb";\nimport "c.bb";', 'b.bb': half, 'c.bb': half }).stderr,
    ).toContain(`a.bb:2:8: Cannot read c.bb: ${limit}`);
  });

  it('have names of at most 255 characters', () => {
    expect(compile({ 'a.bb': `bag ${'A'.repeat(255)} {}` })).toEqual(PASSED);
    expect(compile({ 'a.bb': `package ${'p.'.repeat(128)}p;` }).stderr).toContain(
      'a.bb:1:9: This name has 257 characters: expected at most 255',
    );
  });

  it('do not make the compiler read a huge file that stands where their module goes', () => {
    const folder = folderOf({ 'a.bb': '', 'a.ts': '' });
    truncateSync(join(folder, 'a.ts'), 65 * MIB);
    expect(command(['compile', 'a.bb', '--out', '.'], folder).stderr).toContain('a.ts, which is over 64 MiB');
  });
});
