import { execFileSync } from 'node:child_process';
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { deserialize, serialize } from 'node:v8';
import ts from 'typescript';
import { compile } from '../src';
import { MERGING, PRIMITIVES } from '../src/schema';
import { compiled, FIXTURES, folderOf, sortSets, vectors } from './schemas';

const ROOT = join(__dirname, '../../..');
const SYSTEMS = ['module', 'commonjs'];

const keywords = Object.keys((ts as unknown as { textToKeywordObj: object }).textToKeywordObj);
const globals =
  't defineBag exports require module Object Promise globalThis eval arguments NaN then toString';
const AWKWARD = [...new Set([...keywords, ...`${globals} __proto__ __esModule __dirname`.split(' ')])].filter(
  (name) => !['string', 'set', 'import', 'package', 'struct', 'bag'].includes(name),
);
const FIELDS = [...AWKWARD, 'kind', 'fields', 'hasOwnProperty'].filter((name) => name !== 'Object');
const ODD_FILE = "it's $ 東京\u2028*.v2.bb";
const ODD_ROOT = `a'b"c\\'\n\u2028*/`;

const modules = {
  ...Object.fromEntries(compile([join(FIXTURES, 'sample.bb')], { bags: { 7: 'Sample' } })),
  ...compiled(
    {
      'names.bb': `import "${ODD_FILE}"; import "empty.bb"; import "deep.bb";
        bag Limits flow down { min64 deadline = 0; max64 peak = 1; } bag budget flow down { root left = 0; }
        struct root { int32 n; } struct defineBudget { bool b; } bag Bag flow down {}
        // */ throw 1; /*
        // \u2028throw 2;\u2029throw 3;
        ${AWKWARD.map((name) => `bag ${name} { lib.${name} x = 1; }`).join('\n')}
        /* @ts-expect-error */
        bag Fields { ${FIELDS.map((name, at) => `int32 ${name} = ${at};`).join(' ')} }
        // @ts-expect-error

        bag Every { ${[...PRIMITIVES, ...MERGING].map((name, at) => `${name} ${name} = ${at};`).join(' ')}
          ${PRIMITIVES.map((name, at) => `map<${name}, set<${name}>> by_${name} = ${100 + at};`).join(' ')}
          Fields last = 9007199254740991; }`,
      [ODD_FILE]: `package lib; ${AWKWARD.map((name) => `struct ${name} { bool b; }`).join('\n')}`,
      'empty.bb': '/// <reference path="missing.ts" />\n/// / <reference path="missing.ts" />',
      'deep.bb': Array.from({ length: 16 }, (_, at) =>
        at
          ? `bag B${at} { ${at > 1 ? `B${at - 1}` : 'S15'} x = 1; } struct S${at} { S${at - 1} x; }`
          : 'struct S0 { bool x; }',
      ).join('\n'),
    },
    { [ODD_ROOT]: 'Fields', 8: 'class', 9: 'B15', 10: 'Every', 13: 'Limits' },
  ),
  'use.ts': `
    import { ActiveBaggage, Baggage, defineBag } from 'baggage-plane';
    import { B15 } from './deep.js';
    import { class_, defineBudget_, Fields, Limits, t_ } from './names.js';
    import { Inner, Sample } from './sample.js';

    export function mistakes() {
      // @ts-expect-error
      Sample.fields.i64.set(1);
      // @ts-expect-error
      Sample.fields.hits_by_key.at('a');
      // @ts-expect-error
      Sample.fields.pair.set({ id: 1 });
      // @ts-expect-error
      Limits.fields.deadline.add(1);
    }
    export const hits: number = Sample.fields.hitsByKey.at('a').getFrom(null);
    export const ids: readonly bigint[] = defineBag(11, Inner).fields.ids.getFrom(null);

    export const read = (bytes: Uint8Array) => Sample.getFrom(Baggage.deserialize(bytes));
    export const write = (value: never) => Baggage.serialize(Sample.setIn(null, value));
    const Chosen = defineBag(12, t_);
    export const awkward = [
      class_.getFrom(class_.setIn(null, { x: { b: true } })),
      Chosen.getFrom(Chosen.setIn(null, { x: { b: false } })),
      Fields.getFrom(Fields.fields.constructor.setIn(Fields.fields.proto.setIn(null, 1), 2)),
    ];
    const Budget = defineBudget_('budget');
    export const limits = ActiveBaggage.run(null, () => {
      const { deadline, peak } = Limits.fields;
      for (const value of [2n ** 62n, -(2n ** 62n)]) [deadline, peak].forEach((field) => field.add(value));
      Budget.set({ left: { n: 1 } });
      ActiveBaggage.fork(() => [peak.add(2n ** 62n + 1n), Budget.set({ left: { n: 2 } })]);
      return [deadline.get(), peak.get(), Budget.get().left?.n];
    });
    export const named = Baggage.serialize(Fields.fields.t.setIn(null, 1));
    export const deep = B15.getFrom(B15.setIn(null, ${'{ x: '.repeat(31)}true${' }'.repeat(31)}));`,
};

/** Runs in a process of its own, as a user's program would. */
const RUNNER = `
  import { readFileSync } from 'node:fs';
  import { deserialize, serialize } from 'node:v8';
  import { read, write, awkward, named, deep, limits } from './use.js';
  const cases = deserialize(readFileSync(0));
  process.stdout.write(serialize({
    limits, awkward: JSON.stringify(awkward), deep: JSON.stringify(deep), named: Buffer.from(named).toString(),
    read: cases.map(({ hex }) => JSON.stringify(read(Buffer.from(hex, 'hex')), (_, value) =>
      typeof value === 'bigint' ? String(value)
      : value instanceof Uint8Array ? Buffer.from(value).toString('hex')
      : value instanceof Map ? Object.fromEntries(value) : value)),
    written: cases.filter((each) => each.writable).map(({ value }) => Buffer.from(write(value)).toString('hex')),
  }));`;

function toInput(value) {
  const input = { ...value };
  for (const name of ['i64', 'si64', 'f64', 'sf64']) if (name in value) input[name] = BigInt(value[name]);
  if ('blob' in value) input.blob = Buffer.from(value.blob, 'hex');
  if ('inner' in value) input.inner = { ids: value.inner.ids.map(BigInt) };
  if ('entries' in value) input.entries = new Map(Object.entries(value.entries));
  return input;
}

let folder: string;
let diagnostics: readonly ts.Diagnostic[];

beforeAll(() => {
  const files = SYSTEMS.flatMap((type) =>
    Object.entries({ ...modules, 'package.json': JSON.stringify({ type }), 'run.mjs': RUNNER }).map(
      ([name, text]) => [`${type}/${name}`, text],
    ),
  );
  folder = folderOf(Object.fromEntries(files));
  // A copy, not a link: only then must declarations name our types through the package's exports.
  const installed = join(folder, 'node_modules/baggage-plane');
  cpSync(join(ROOT, 'package.json'), join(installed, 'package.json'));
  for (const name of ['api', 'atoms', 'bags', 'runtime']) {
    cpSync(join(ROOT, 'dist', name), join(installed, 'dist', name), { recursive: true });
  }
  const sources = files.map(([path]) => join(folder, path)).filter((path) => path.endsWith('.ts'));
  const program = ts.createProgram(sources, {
    module: ts.ModuleKind.NodeNext,
    target: ts.ScriptTarget.ES2022,
    lib: ['lib.es2022.d.ts'],
    types: ['node'],
    typeRoots: [join(ROOT, 'node_modules/@types')],
    strict: true,
    declaration: true,
    isolatedModules: true,
    noUnusedLocals: true,
    skipLibCheck: true,
  });
  diagnostics = [...ts.getPreEmitDiagnostics(program), ...program.emit().diagnostics];
}, 180_000);

it('type-checks strictly, with declarations, as ES modules and as CommonJS', () => {
  const host = { getCanonicalFileName: String, getCurrentDirectory: () => folder, getNewLine: () => '\n' };
  expect(ts.formatDiagnostics(diagnostics, host)).toBe('');
});

describe.each(SYSTEMS)('generated code in a %s package', (type) => {
  let result;
  beforeAll(() => {
    const input = serialize(vectors.map((each) => ({ ...each, value: toInput(each.value) })));
    result = deserialize(execFileSync(process.execPath, [join(folder, type, 'run.mjs')], { input, env: {} }));
  });

  it('reads every vector', () => {
    expect(vectors).toHaveLength(40);
    expect(Array.from(result.read, (json: string) => sortSets(JSON.parse(json)))).toEqual(
      vectors.map(({ value }) => sortSets(value)),
    );
  });

  it('writes the bytes of every writable vector', () => {
    const expected = vectors.filter(({ writable }) => writable).map(({ hex }) => hex);
    expect(expected).not.toHaveLength(0);
    expect([...result.written]).toEqual(expected);
  });

  it('has 64-bit extremes, and bags that do not come back from a fork, wherever their root was chosen', () => {
    expect([...result.limits]).toEqual([-(2n ** 62n), 2n ** 62n, 1]);
  });

  it('works with awkward names, comments, file names and roots, and at the deepest nesting', () => {
    expect(result.awkward).toBe('[{"x":{"b":true}},{"x":{"b":false}},{"constructor":2,"proto":1}]');
    expect(result.named).toContain(ODD_ROOT);
    expect(result.deep).toBe(`${'{"x":'.repeat(31)}true${'}'.repeat(31)}`);
  });
});
