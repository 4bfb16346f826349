import { spawnSync } from 'node:child_process';
import { closeSync, openSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { readBytes, readTextFile, TooLargeError } from '../src/node';
import { application, node, ROOT } from './application';

const MIB = 2 ** 20;
const ERRORS = `console.log(JSON.stringify(require(${JSON.stringify(join(ROOT, 'dist/runtime/src/internal'))}).effectiveConfiguration().errors))`;

const errorsOf = (folder, file) =>
  JSON.parse(node(folder, ['--max-old-space-size=128', '-e', ERRORS], { BAGGAGE_CONFIG: file }).stdout);

test('a file of just the limit is read, by path or by descriptor, and one byte more is refused', () => {
  const path = join(application({ a: 'größe' }), 'a');
  const descriptor = openSync(path);
  expect([readTextFile(path, 7), readTextFile(descriptor, 7)]).toEqual(['größe', 'größe']);
  closeSync(descriptor);
  expect(() => readBytes(path, 6)).toThrow(new TooLargeError(6));
});

test('a configuration of 95 MB, or a device with no end, is refused by name and by the limit', () => {
  const folder = application({ 'big.json': '{' });
  truncateSync(join(folder, 'big.json'), 95e6);
  for (const file of ['big.json', '/dev/zero']) {
    expect(errorsOf(folder, file)).toEqual([
      `BAGGAGE_CONFIG is "${file}": the file cannot be read: it is larger than the limit of 1 MiB`,
    ]);
  }
});

test.each([
  [`(yes '' | head -c 300000; echo '{}')`, []],
  ['yes', [expect.stringContaining('larger than the limit of 1 MiB')]],
])('a pipe from %s is read to its end, or to the limit', (writer, errors) => {
  const env = { ...process.env, BAGGAGE_CONFIG: '/dev/stdin' };
  const { stdout } = spawnSync('sh', ['-c', `${writer} | "$0" -e "$1"`, process.execPath, ERRORS], { env });
  expect(JSON.parse(stdout)).toEqual(errors);
});

const filled = (start, unit, end) => start + unit.repeat((MIB - 40) / Buffer.byteLength(unit)) + end;

test.each([
  ['hosts', filled('{"sendTo": [', '"a.b",', ']}'), 0],
  ['doubtful keys', filled('{"accept": "', 'on,', '"}'), 0],
  ['comments', filled('{', '/**/', '}'), 0],
  ['one long key', filled('{"accept": "', 'a', '"}'), 0],
  ['one long name', filled('{"sendTo": "', 'aü中', '"}'), 1],
  ['escapes that never end', filled('{"accept": "', '\\"', ''), 1],
  ['comments that never end', filled('{', '/* ', ''), 1],
  ['line breaks', filled('{', '\r\n', ''), 1],
  ['unknown keys', filled('{', '"k":{},', '}'), 21],
  ['repeated keys', filled('{', '"reply":1,', '}'), 21],
])('a configuration that is full of %s ends in a small heap, with a short message', (_kind, text, faults) => {
  const errors = errorsOf(application({ 'b.json': text }), 'b.json');
  expect(errors).toHaveLength(faults);
  expect(errors.join('').length).toBeLessThan(5000);
});
