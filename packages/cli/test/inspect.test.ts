import { join } from 'node:path';
import * as random from '../../api/src/random';
import { Baggage, configure, defineBag, Items, t } from '../../runtime/src';
import { FIXTURES, folderOf, sortSets, vectors } from '../../bdl/test/schemas';
import { run } from './outcome';

const SAMPLE = ['--schema', join(FIXTURES, 'sample.bb'), '--bag', '7=Sample'];
const folder = folderOf({
  'order.bb': `package shop;
    struct Origin { string zone; int32 port; }
    bag Customer { fixed64 id = 0; }
    bag Order {
      string tenant = 0; counter rows_read = 1; set<int32> shards = 2; map<string, counter> calls = 3;
      Customer customer = 4; Origin origin = 5; min deadline = 6; map<int64, double> ratios = 7; bytes blob = 8;
    }`,
});
const orderAt = (root: unknown) => ['--schema', join(folder, 'order.bb'), '--bag', `${root}=Order`];
const fields = {
  tenant: [0, t.string],
  rowsRead: [1, t.counter],
  shards: [2, t.set(t.int32)],
  calls: [3, t.map(t.string, t.counter)],
  customer: [4, t.bag({ id: [0, t.fixed64] })],
  origin: [5, t.struct({ zone: t.string, port: t.int32 })],
  deadline: [6, t.min],
  ratios: [7, t.map(t.int64, t.double)],
  blob: [8, t.bytes],
} as const;
const Order = defineBag(9, fields);
const Named = defineBag('shop.order', fields);

const hex = (context, maxBytes?: number) => Buffer.from(Baggage.serialize(context, maxBytes)).toString('hex');
const inspect = (...args: string[]) => run(['inspect', ...args]);
const drawn = async (...args: string[]) => (await inspect(...args)).output.join('\n');
const json = async (...args: string[]) => JSON.parse(await drawn('--json', ...args));

describe('the tree', () => {
  it('shows items and bags with the bytes that each costs', async () => {
    const context = Named.setIn(Order.setIn(Items.setIn(null, 'user', 'zoë'), { tenant: 'acme' }), {
      shards: [1, 2],
    });
    expect(Baggage.serialize(context)).toHaveLength(51);
    expect(await inspect(Baggage.toText(context))).toEqual({
      status: 0,
      errors: [],
      output: [
        'context from header  (51 bytes)',
        '├─ items  (18 bytes)',
        '│  └─ "user" = "zoë"  (12 bytes)',
        '├─ bag 9  (12 bytes)',
        '│  └─ field 0 = 0x61636d65 "acme"  (9 bytes)',
        '└─ bag "shop.order"  (21 bytes)',
        '   └─ field 2 = 0x01, 0x02  (9 bytes)',
      ],
    });
  });

  it("shows each field's name and typed value on one line, given the schema", async () => {
    let context = Named.setIn(null, {
      tenant: 'acme',
      shards: [3, -1],
      customer: { id: 2n ** 64n - 1n },
      origin: { zone: 'b', port: 80 },
      deadline: 1500,
      ratios: new Map([[-5n, 0.5]]),
      blob: Uint8Array.of(0, 255),
    });
    context = Named.fields.calls.at('db1').addIn(context, 2);
    context = Baggage.join(Named.fields.rowsRead.addIn(context, 30), Named.fields.rowsRead.addIn(null, 12));
    context = Baggage.join(context, Named.setIn(null, { tenant: 'zeta', deadline: 900 }));
    const { output } = await inspect(hex(context), ...orderAt('shop.order'));
    expect(output.slice(1).map((line) => line.replace(/ {2}\(\d+ bytes\)$/, ''))).toEqual([
      '└─ bag "shop.order" Order',
      '   ├─ 0 tenant: string = "acme", in conflict with "zeta"',
      '   ├─ 1 rowsRead: counter = 42',
      '   ├─ 2 shards: set<int32> = [3, -1]',
      '   ├─ 3 calls: map<string, counter>',
      '   │  └─ calls["db1"] = 2',
      '   ├─ 4 customer: Customer',
      '   │  └─ 0 id: fixed64 = 18446744073709551615',
      '   ├─ 5 origin: Origin = { zone: "b", port: 80 }',
      '   ├─ 6 deadline: min = 900',
      '   ├─ 7 ratios: map<int64, double>',
      '   │  └─ ratios[-5] = 0.5',
      '   └─ 8 blob: bytes = 0x00ff',
    ]);
  });

  it('shows where the context overflowed, and what may be incomplete, without failing', async () => {
    const trimmed = Baggage.trim(Order.setIn(null, { tenant: 'a', shards: [1, 2, 3] }), 16);
    const context = Baggage.join(trimmed, Order.setIn(null, { deadline: 1 }));
    expect(await inspect(hex(context), ...orderAt(9))).toMatchObject({
      status: 0,
      output: [
        'context from hex  (22 bytes, may be incomplete)',
        '└─ bag 9 Order  (22 bytes, may be incomplete)',
        '   ├─ 0 tenant: string = "a"  (6 bytes)',
        '   ├─ 2 shards: set<int32> = [1]  (7 bytes, overflowed here)',
        '   └─ 6 deadline: min = 1  (6 bytes, may be incomplete)',
      ],
    });
    expect(await drawn('00')).toBe('context from hex  (1 byte, overflowed here)');
  });

  it('shows an overflow inside a counter on the counter', async () => {
    const context = Baggage.join(Order.fields.rowsRead.addIn(null, 5), Order.fields.rowsRead.addIn(null, 5));
    expect(await drawn(hex(context, 26), ...orderAt(9))).toMatch(/counter = 5 .*overflowed here\)$/);
  });

  it('shows properties, fields that the schema lacks, and atoms that are not ours', async () => {
    expect(await drawn('k=v;p=1')).toContain('properties["k"] = "p=1"');
    const { output, status } = await inspect(
      '0155 02f809 02f063 020007 02f401 03ecff00 02f902',
      ...orderAt(9),
    );
    expect(status).toBe(0);
    expect(output.slice(1)).toEqual([
      '├─ foreign atom 0x55',
      '├─ bag 9 Order  (16 bytes)',
      '│  ├─ field 99 = 0x07  (6 bytes)',
      '│  └─ key "\\u0001"  (7 bytes)',
      '│     └─ key 0xff00  (4 bytes)',
      '└─ bag header 0xf902  (3 bytes)',
    ]);
  });

  it('escapes control characters in values, keys and names, with or without a schema or --json', async () => {
    const text = 'text that \x1b[2J\r\n\x07\x7f\x9b\u202e\u2028 must stay text';
    // A random contributor's id may spell letters beyond ASCII, which are shown as they are.
    jest.spyOn(random, 'randomByteString').mockReturnValueOnce('\x1b[2Jid');
    let context = Order.fields.calls.at(text).addIn(Items.setIn(null, text, text), 1);
    context = defineBag(text, fields).setIn(Order.setIn(context, { tenant: text }), { tenant: 'x' });
    for (const flags of [[], orderAt(9), ['--json'], ['--json', ...orderAt(9)]]) {
      const shown = (await inspect(hex(context), ...flags)).output.join('');
      expect(shown).toContain('\\u001b[2J\\r\\n\\u0007\\u007f\\u009b\\u202e\\u2028');
      expect(shown).toMatch(/^[ -~├│└─]*$/);
    }
    expect((await json(hex(context))).items).toEqual({ [text]: text });
  });
});

describe('the input', () => {
  const bytes = Buffer.from('02f80702f00a0400fbffbf', 'hex');
  const packed = `_bp=${bytes.toString('base64url')}`;

  it.each([
    ['header', packed],
    ['header', `Baggage: ${packed}\r\n`],
    ['header', `> GET /?a=b HTTP/1.1\n> host: x\n> baggage: ${packed}\n>`],
    ['header', `"${packed}"`],
    ['hex', bytes.toString('hex')],
    ['hex', `0x${bytes.toString('hex').toUpperCase()}`],
    ['hex', '02 f8 07 02 f0 0a\n04:00:fb:ff:bf'],
    ['base64', bytes.toString('base64')],
    ['base64', bytes.toString('base64url')],
    ['base64', bytes.toString('base64').replace(/.{8}/, '$&\n')],
  ])('is read as %s when it is %j', async (format, input) => {
    const result = await json(input, ...SAMPLE);
    expect(result).toMatchObject({ format, bytes: 11, problems: [] });
    expect(result.bags[0].children[0]).toMatchObject({ name: 'blob', value: 'fbffbf' });
  });

  it('is one list when the header is repeated', async () => {
    expect((await json('baggage: a=1\nbaggage: b=2')).items).toEqual({ a: '1', b: '2' });
  });

  it('is hex when it could be either, unless a flag says otherwise', async () => {
    expect(await json('AAAA')).toMatchObject({ format: 'hex' });
    expect(await json('AAAA', '--base64')).toMatchObject({ format: 'base64', bytes: 3, problems: [] });
    expect(await json('key=')).toMatchObject({ format: 'base64' });
    expect(await json('key=', '--header')).toMatchObject({ format: 'header', items: { key: '' } });
    expect(await json('k=')).toMatchObject({ format: 'header', items: { k: '' } });
  });

  it('may be empty', async () => {
    expect(await json('baggage:')).toMatchObject({ bytes: 0, bags: [], problems: [] });
  });

  it('may be a reply', async () => {
    const frames = ['new', 'old'].map((tenant) => Baggage.writeFrame(Order.setIn(null, { tenant })));
    const line = (size: number) => `baggage-reply: ${Buffer.concat(frames).toString('base64url', 0, size)}`;
    expect(await drawn(line(24), ...orderAt(9))).toMatch(/^reply adds[^]*"new".*\nreply replaces[^]*"old"/);
    expect((await json(line(24), ...orderAt(9))).replaced.bags[0].children[0].value).toBe('old');
    const cut = await inspect(line(12), ...orderAt(9));
    expect(cut.output.join()).toContain('"new"');
    expect(cut).toMatchObject({ status: 1, errors: ["The reply's second frame is cut short"] });
  });

  it('is refused when it is none of these', async () => {
    expect(await inspect('what is\x1b this?')).toEqual({
      status: 1,
      output: [],
      errors: ['Expected a baggage header, base64 or hex, not "what is\\u001b this?"'],
    });
  });
});

describe('damaged input', () => {
  it.each([
    [['02f80702f001020013 02f009 0900616263'], /Kept the first 12 of 17 bytes.*runs past the end/],
    [['02f80702f001020013 ffffffffffff'], /length is malformed/],
    [['02f80702f001020013 0'], /half a byte.*--base64/],
    [['--hex', '02f80702f001020013zz'], /After 18 digits, the rest is not hex: "zz"/],
    [['--base64', 'AvgHAvABAgAT…'], /After 12 digits, the rest is not base64/],
    [['AvgHAvABAgATA'], /part of a byte/],
    [['_bp=AvgHAvABAgAT,oops,k=v'], /member 2: it has no "="/],
    [['_bp=AvgHAvABAgATAvA,k=v'], /runs past the end/],
    [['02f80702f001020013 02f003 020001'], /^Sample.f32 holds data that is not of its type, fixed32$/],
    [['02f80702f001020013 02f017 020001'], /^Sample.hits holds data that is not of its type, counter$/],
    [['02f80702f001020013 02f009 02ec61 020001'], /^Sample.text holds data that is not/],
  ])('%j shows what is intact, says what was wrong, and fails', async (args, problem) => {
    const { output, errors, status } = await inspect(...args, ...SAMPLE);
    expect(output.join('\n')).toContain('1 i32: int32 = 19');
    expect(errors).toEqual([expect.stringMatching(problem)]);
    expect(status).toBe(1);
    expect((await json(...args, ...SAMPLE)).problems).toEqual(errors);
  });

  it('shows the bytes of a value that is not of its type', async () => {
    expect(await drawn('02f80702f003020001', ...SAMPLE)).toContain('f32: fixed32 = unreadable 0x01');
  });
});

describe('--json', () => {
  const plain = ({ value, children }) =>
    value ?? Object.fromEntries((children ?? []).map((child) => [child.name ?? child.key, plain(child)]));

  it('gives the value and the size of every vector', async () => {
    for (const { value, hex } of vectors) {
      const { bags, bytes, problems } = await json(hex, ...SAMPLE);
      expect(sortSets(plain(bags[0] ?? {}))).toEqual(sortSets(value));
      expect([bytes, problems]).toEqual([hex.length / 2, []]);
    }
  });

  it('has one shape for every bag, field and entry', async () => {
    const context = Order.setIn(null, { ratios: new Map([[1n, NaN]]) });
    const entry = { key: '1', type: 'double', bytes: 14, overflowed: true, marker: true, value: 'NaN' };
    const ratios = { index: 7, name: 'ratios', type: 'map<int64, double>', bytes: 17, overflowed: true };
    expect(await json(`${hex(context)}00`, ...orderAt(9))).toEqual({
      format: 'hex',
      bytes: 20,
      overflowed: true,
      items: {},
      bags: [
        {
          index: 9,
          name: 'Order',
          type: 'Order',
          bytes: 20,
          overflowed: true,
          children: [{ ...ratios, children: [entry] }],
        },
      ],
      problems: [],
    });
  });

  it('keeps an item named __proto__', async () => {
    expect(Object.entries((await json('__proto__=1')).items)).toEqual([['__proto__', '1']]);
  });
});

it('reads the same whatever provider and limits are configured', async () => {
  configure({ provider: 'noop', maxIncomingBytes: 1 });
  try {
    expect((await json('tenant=acme')).items).toEqual({ tenant: 'acme' });
  } finally {
    configure({ provider: 'atoms', maxIncomingBytes: 2 ** 20 });
  }
});
