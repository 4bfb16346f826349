import { readdirSync, readFileSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { compile } from '../../bdl/src';
import { folderOf } from '../../bdl/test/schemas';
import { run } from './outcome';

function project(files: Record<string, string>) {
  const folder = folderOf(files);
  const at = (path: string) => join(folder, path);
  return {
    at,
    read: (path: string) => readFileSync(at(path), 'utf8'),
    compile: (inputs: string[], ...flags: string[]) =>
      run(['compile', ...inputs.map(at), '--out', at('out/bags'), ...flags]),
  };
}

it('writes dir/a.ts for a.bb and for each import, and lists them', async () => {
  const p = project({ 'x/a.bb': 'import "../b.bb"; bag A { B b = 1; }', 'b.bb': 'bag B {}' });
  expect(await p.compile(['x/a.bb'], '--bag', '7=A', '--bag=k=v=B')).toEqual({
    status: 0,
    errors: [],
    output: [p.at('out/bags/b.ts'), p.at('out/bags/a.ts')],
  });
  expect(p.read('out/bags/a.ts')).toBe(
    compile([p.at('x/a.bb')], { bags: { 7: 'A', 'k=v': 'B' } }).get('a.ts'),
  );
  expect(p.read('out/bags/a.ts')).toContain('export const A = defineBag(7, {');
  expect(p.read('out/bags/b.ts')).toContain("export const B = defineBag('k=v', BType);");
});

it.each([
  [['good.bb', 'bad.bb'], [], /bad.bb:2:3: Unknown type "nope".*\n {2}2 \| {3}nope n = 1;\n.*\^$/],
  [['good.bb', 'missing.bb'], [], /Cannot read .*missing.bb: no such file/],
  [['good.bb', 'other/good.bb'], [], /would both become good.ts/],
  [['good.bb'], ['--bag', '7=Absent'], /Unknown bag "Absent"/],
])('writes nothing when %j %j fails', async (inputs, flags, message) => {
  const p = project({ 'good.bb': 'bag A {}', 'other/good.bb': '', 'bad.bb': 'bag B {\n  nope n = 1;\n}' });
  const { status, output, errors } = await p.compile(inputs, ...flags);
  expect([status, output]).toEqual([1, []]);
  expect(errors.join('\n')).toMatch(message);
  expect(readdirSync(p.at('.'))).not.toContain('out');
});

it('replaces its own earlier output, and leaves an unchanged file untouched', async () => {
  const p = project({ 'a.bb': 'bag A {}', 'b.bb': 'bag B {}' });
  await p.compile(['a.bb', 'b.bb']);
  utimesSync(p.at('out/bags/a.ts'), 1, 1);
  writeFileSync(p.at('b.bb'), 'bag Renamed {}');
  expect((await p.compile(['a.bb', 'b.bb'])).status).toBe(0);
  expect(statSync(p.at('out/bags/a.ts')).mtimeMs).toBe(1000);
  expect(p.read('out/bags/b.ts')).toContain('Renamed');
});

it("will not overwrite the user's own file, and then writes no other", async () => {
  const p = project({ 'a.bb': '', 'b.bb': '', 'out/bags/b.ts': 'mine' });
  const { status, errors } = await p.compile(['a.bb', 'b.bb']);
  expect([status, errors]).toEqual([1, [expect.stringMatching(/Will not overwrite .*b.ts/)]]);
  expect([readdirSync(p.at('out/bags')), p.read('out/bags/b.ts')]).toEqual([['b.ts'], 'mine']);
});

it('says why it cannot write', async () => {
  const { status, errors } = await project({ 'a.bb': '', out: 'a file' }).compile(['a.bb']);
  expect([status, errors]).toEqual([1, [expect.stringMatching(/^Cannot write to .*ENOTDIR/)]]);
});
