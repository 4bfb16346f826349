import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, realpathSync, rmSync, truncateSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { traced } from './traced';

// Node's own loaders decide what can be replaced, so the application runs in a process of its own.

const FILES = {
  'lib/cart.cjs': `
    exports.Cart = class { static open() {} total() {} price() {} };
    exports.tax = { rate() {} };
    exports.round = () => {};
    exports.version = 2;
    Object.defineProperty(exports, 'compiled', { enumerable: true, get: () => exports.round });`,
  'lib/stock.mjs': 'export default class Stock { take() {} }\nexport function count() {}',
  'lib/broken.cjs': "console.error('broken ran'); throw new Error('no database');",
  'node_modules/driver/index.js': 'module.exports = class Client { query() {} end() {} };',
  'app.mjs': `
    import { createRequire } from 'node:module';
    import { randomUUID } from 'node:crypto';
    import cart from './lib/cart.cjs';
    import Stock, { count } from './lib/stock.mjs';
    import Client from 'driver';
    const { Tracer } = createRequire(process.argv[2])('baggage-plane/tracer');
    const spans = [];
    const reporter = ({ operationName, tags }) => spans.push(\`\${operationName} \${tags.module} \${tags.method}\`);
    const tracer = new Tracer({ serviceName: 'shop', reporter });
    const { errors, undo } = tracer.wrapListed(new URL('config/spans.txt', import.meta.url));
    if (process.argv[3]) tracer.wrapAll(cart.tax);
    function work() {
      cart.Cart.open(), new cart.Cart().total(), new cart.Cart().price(), cart.tax.rate(), cart.round();
      new Stock().take(), count(), new Client().query(), new Client().end(), randomUUID();
    }
    work();
    undo();
    work();
    console.log(JSON.stringify({ spans, errors: errors.map(({ message }) => message) }));`,
};

let folder, list;
beforeAll(() => {
  folder = realpathSync(mkdtempSync(join(tmpdir(), 'wrap-listed-')));
  list = join(folder, 'config/spans.txt');
  for (const [path, text] of Object.entries({ ...FILES, 'config/spans.txt': '' })) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), text);
  }
});
afterAll(() => rmSync(folder, { recursive: true }));

function run(content, ...args) {
  writeFileSync(list, content);
  const options = { cwd: folder, encoding: 'utf8' };
  const { stdout, stderr } = spawnSync(process.execPath, ['app.mjs', __filename, ...args], options);
  if (stdout === '') throw new Error(stderr);
  return { ...JSON.parse(stdout), stderr };
}

const LINES = [
  '../lib/cart.cjs#Cart.total',
  '../lib/cart.cjs#Cart.open',
  '../lib/cart.cjs#round',
  '../lib/stock.mjs#default.*',
  'driver#default.prototype.query',
  'node:crypto#*',
];
const SPANS = [
  'Cart.open ../lib/cart.cjs open',
  'Cart.total ../lib/cart.cjs total',
  'round ../lib/cart.cjs round',
  'Stock.take ../lib/stock.mjs take',
  'Client.query driver query',
  'randomUUID node:crypto randomUUID',
];

test('it covers CommonJS and ES modules beside the list, packages and built-ins, until it is undone', () => {
  expect(run(LINES.join('\n'))).toMatchObject({ spans: SPANS, errors: [] });
});

test.each(['utf8', 'utf16le'])(
  'it reads the same in %s with a BOM, CRLF, comments, repeats and stray spaces',
  (encoding) => {
    const untidy = LINES.map(
      (line) => ` \t${line.replace('#', ' # ').replace(/\.(?=\S+$)/, ' .\u00a0')}  # why\r\n\r\n`,
    );
    const text = `\ufeff# Spans\r\n${untidy.join('')}  #../lib/cart.cjs#tax.rate\r\n${LINES[0]}`;
    expect(run(Buffer.from(text, encoding))).toMatchObject({ spans: SPANS, errors: [] });
  },
);

test('each bad line is an error and a warning with the file and the line, and the others apply', () => {
  const bad = [
    ['../lib/cart.cjs', 'expected module#export.method'],
    ['../lib/cart.cjs#Cart.totl', 'there is no method "totl"'],
    ['../lib/cart.cjs#Basket.total', 'has no "Basket"'],
    ['../lib/cart.cjs#Cart', '"Cart" is a class'],
    ['../lib/cart.cjs#version', '"version" is not a method'],
    ['../lib/cart.cjs#version.*', 'has no methods'],
    ['../lib/cart.cjs#compiled', '"compiled" cannot be replaced'],
    ['../lib/cart.cjs#*.total', 'a * stands alone'],
    ['../lib/cart.cjs#Cart.total()', '"total()" in "Cart.total()" is not a name'],
    ['../lib/stock.mjs#count', 'an export of an ES module'],
    ['../lib/stock.mjs#*', 'an export of an ES module'],
    ['./lib/cart.cjs#round', 'cannot load "./lib/cart.cjs"'],
    ['../lib/broken.cjs#a', 'no database'],
    ['../lib/broken.cjs#b', 'no database'],
    ['\x1b[2Jabsent#a', 'cannot load "\\u001b[2Jabsent"'],
  ];
  const { spans, errors, stderr } = run([LINES[0], ...bad.map(([line]) => line), ...LINES].join('\n'));
  expect(spans).toEqual(SPANS);
  expect(errors).toEqual(bad.map(([, cause]) => expect.stringContaining(cause)));
  expect(errors.map((error) => error.split(': ')[0])).toEqual(bad.map((_, at) => `${list}:${at + 2}`));
  expect(stderr).toContain(errors.join('\n'));
  expect(stderr.match(/broken ran/g)).toHaveLength(1);
});

test('wrapAll tags the exports of a CommonJS module with its file', () => {
  expect(run('', 'all').spans[0]).toBe(`rate ${join('lib', 'cart.cjs')} rate`);
});

test('a file that is missing, is not text or is over 256 KiB is refused by name', () => {
  const { tracer } = traced();
  expect(() => tracer.wrapListed(join(folder, 'absent.txt'))).toThrow(/absent\.txt: ENOENT/);
  expect(() => tracer.wrapListed(0)).toThrow(TypeError);
  writeFileSync(list, Buffer.from('# one\n# caf\xe9', 'latin1'));
  expect(() => tracer.wrapListed(list)).toThrow(`${list}:2: the byte 0xE9`);
  writeFileSync(list, '#'.repeat(256 * 1024));
  expect(tracer.wrapListed(list).errors).toEqual([]);
  for (const size of [256 * 1024 + 1, 2 ** 30]) {
    truncateSync(list, size);
    expect(() => tracer.wrapListed(list)).toThrow(`${list}: it is larger than the limit of 256 KiB`);
  }
});
