import { Writer } from 'protobufjs';
import { ActiveBaggage, Items, Totals } from '../../runtime/src';
import { run } from './outcome';

const inspect = (...args: string[]) => run(['inspect', ...args]);
const json = async (...args: string[]) => JSON.parse((await inspect('--json', ...args)).output.join(''));
const line = (bytes: Uint8Array) => `baggage-reply: ${Buffer.from(bytes).toString('base64url')}`;

/** A reply with no changes, whose note protobufjs wrote. */
function noted({ call = '', flags = [] as number[], totals = [] as [string, number][] }) {
  const writer = Writer.create().uint32(0).uint32(0).fork();
  if (call) writer.uint32(0x0a).string(call);
  for (const field of flags) writer.uint32(field << 3).bool(true);
  for (const [name, total] of totals)
    writer.uint32(0x32).fork().uint32(0x0a).string(name).uint32(0x11).double(total).ldelim();
  return writer.ldelim().finish();
}

const served = () =>
  ActiveBaggage.run(null, () => {
    Items.set('state', 'paid');
    Totals.add('llm.tokens', 1200);
    Totals.add('db.ms', 0.25);
    return ActiveBaggage.replyBytes();
  });

it("shows a real reply's totals after its changes, and accounts for its bytes", async () => {
  const reply = served();
  expect(await inspect(line(reply))).toEqual({
    status: 0,
    errors: [],
    output: [
      'reply adds  (19 bytes)',
      '└─ items  (19 bytes)',
      '   └─ "state" = "paid"  (13 bytes)',
      'reply replaces  (0 bytes)',
      `reply notes  (${reply.length - 21} bytes)`,
      expect.stringMatching(/^├─ sender 0x[\da-f]{16}$/),
      '├─ total "db.ms" = 0.25',
      '└─ total "llm.tokens" = 1200',
    ],
  });
  expect((await json(line(reply))).note).toEqual({
    bytes: reply.length - 21,
    sender: expect.stringMatching(/^[\da-f]{16}$/),
    open: false,
    missed: false,
    totalsCut: false,
    totals: { 'db.ms': 0.25, 'llm.tokens': 1200 },
  });
});

it.each([
  [3, 'open', 'open:'],
  [4, 'missed', 'missed:'],
  [5, 'totalsCut', 'totals cut:'],
])('shows the call and flag %d, which is no damage', async (field, name, label) => {
  const input = line(noted({ call: 'c1', flags: [field] }));
  const { output, status } = await inspect(input);
  expect([status, ...output.slice(3)]).toEqual([0, '├─ call "c1"', expect.stringContaining(`└─ ${label}`)]);
  const none = { open: false, missed: false, totalsCut: false };
  expect((await json(input)).note).toEqual({ bytes: 7, call: 'c1', ...none, [name]: true, totals: {} });
});

it('shows no note where there is none', async () => {
  expect(await json('baggage-reply: AAA')).not.toHaveProperty('note');
  expect((await inspect('baggage-reply:')).output).toHaveLength(2);
});

it("shows a head's reply and its trailer's, and picks them from a whole exchange when asked", async () => {
  const [head, trailer] = [noted({ flags: [3] }), noted({ totals: [['rows', 2]] })].map(line);
  const exchange = `> baggage: a=1\r\n< HTTP/1.1 200 OK\r\n< ${head}\r\n<\r\n< ${trailer}\r\n`;
  expect(await json(exchange)).toMatchObject({ format: 'header', items: { a: '1' } });
  const values = [head, trailer].map((each) => each.split(' ')[1]).join(', ');
  for (const args of [
    [exchange, '--reply'],
    [`${head}\n${trailer}`],
    [`baggage-reply: ${values}`],
    [values, '--reply'],
  ]) {
    expect(await json(...args)).toMatchObject({
      note: { open: true },
      later: [{ note: { totals: { rows: 2 } } }],
      problems: [],
    });
    expect((await inspect(...args)).output.join('\n')).toMatch(
      /^reply 1 adds[^]*open:[^]*reply 2 notes[^]*"rows" = 2$/,
    );
  }
  expect((await inspect('> baggage: a=1', '--reply')).errors).toEqual([
    'The input has no baggage-reply line',
  ]);
  expect((await inspect(','.repeat(1000), '--reply')).errors).toEqual(['The input has over 1000 replies']);
});

it("keeps a peer's text harmless, in the tree, the JSON and the problems", async () => {
  const text = '\x1b]0;x\x07\r\n\x7f\x9b\u202e\u2028';
  const input = line(
    noted({
      call: text,
      totals: [
        [text, 1],
        [`${text}!`, -1],
        ['__proto__', 2],
      ],
    }),
  );
  for (const flags of [[], ['--json']]) {
    const { output, errors } = await inspect(input, ...flags);
    expect(output.join('')).toContain('\\u001b]0;x\\u0007\\r\\n\\u007f\\u009b\\u202e\\u2028');
    expect([...output, ...errors].join('')).toMatch(/^[ -~\xa0-\xff├│└─]*$/);
  }
  expect(Object.entries((await json(input)).note.totals)).toEqual([
    [text, 1],
    [`${text}!`, -1],
    ['__proto__', 2],
  ]);
});

it('shows a total that a caller would drop, and fails', async () => {
  const input = line(
    noted({
      totals: [
        ['a', NaN],
        ['', 1],
        ['fine', 3],
      ],
    }),
  );
  expect((await json(input)).note.totals).toEqual({ a: 'NaN', '': 1, fine: 3 });
  expect(await inspect(input)).toMatchObject({
    status: 1,
    errors: [expect.stringContaining('total "a": NaN is not'), expect.stringContaining('total "": its name')],
  });
});

it('fails on a note that is cut anywhere or has bytes after it, and shows what is whole', async () => {
  const reply = served();
  for (let size = 22; size < reply.length; size++) {
    const { items, note, problems } = await json(line(reply.subarray(0, size)));
    expect([items, note.missed, problems]).toEqual([
      { state: 'paid' },
      true,
      [expect.stringContaining('note is damaged')],
    ]);
  }
  expect((await json(line(reply.subarray(0, -1)))).note.totals).toEqual({ 'db.ms': 0.25 });
  expect((await inspect(line(Uint8Array.of(...reply, 0)))).errors).toEqual([
    `The reply ends after ${reply.length} of ${reply.length + 1} bytes`,
  ]);
});
