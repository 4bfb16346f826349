import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';

/** The services share the demo's output, so this returns only when all its processes have exited. */
async function demo(provider) {
  const { stdout, stderr } = await promisify(execFile)(
    process.execPath,
    [join(__dirname, '../../../dist/demo/src/main.js')],
    { env: { BAGGAGE_PROVIDER: provider }, timeout: 50_000 },
  );
  expect(stderr).toBe('');
  return stdout;
}

test('the demo shows what each hop saw, the trimmed call, and the total of the fan-out', async () => {
  expect((await demo('')).split('\nWhat one request cost')[0]).toMatchInlineSnapshot(`
   "Three processes on loopback. Each line is what one saw of the context, and its serialized size.

   The client starts a request, and forks 4 calls
     client  90 B  tenant=acme priority=2 query="SELECT id, to…"

   Shard 1: client -tcp-> relay -tcp-> store
     relay   90 B  (forwards it unread)
     store   90 B  tenant=acme priority=2 query="SELECT id, to…"
     reply   25 B  rowsRead +10, shards +1

   Shard 2: client -tcp-> relay -http-> store
     relay   90 B  (forwards it unread)
     store   90 B  tenant=acme priority=2 query="SELECT id, to…"
     reply   25 B  rowsRead +20, shards +2

   Shard 3: client -tcp-> relay -grpc-> store
     relay   90 B  (forwards it unread)
     store   90 B  tenant=acme priority=2 query="SELECT id, to…"
     reply   25 B  rowsRead +30, shards +3

   Shard 4: client -tcp-> relay -tcp-> store, trimmed to 48 B
     relay   33 B  (forwards it unread)
     store   33 B  tenant=acme priority=2 (overflowed: query was cut)
     reply   25 B  rowsRead +40, shards +4

   The forks rejoin, and the counter holds the whole fan-out's total
     client 152 B  tenant=acme priority=2 rowsRead=100 shards=1,2,3,4 query="SELECT id, to…"
   "
  `);
});

test("the demo draws a request's cost by service, and what a timeout does to it", async () => {
  const [whole, cut] = (await demo('')).split('\n\n').slice(-2);
  const bars = (text) =>
    [...text.matchAll(/^ {2}(\w+) +█+ +\d+ ms in (\d)/gm)].map(([, name, calls]) => name + calls);
  for (const text of [whole, cut]) expect(bars(text)).toEqual(['gateway1', 'model1', 'search3']);
  expect(whole).toContain('db.rows=120 llm.tokens=1200 (exact)');
  expect(cut).toContain('db.rows=120 llm.tokens=300 (incomplete: a reply was missed)');
});

test('under the no-op provider the same calls succeed, and carry nothing', async () => {
  const [output] = (await demo('noop')).split('\nWhat one request cost');
  const hops = [...output.matchAll(/^ {2}(\w+) +(\d+) B {2}(.*)$/gm)];
  expect(hops.map(([, who]) => who).join(' ')).toBe(`client ${'relay store reply '.repeat(4)}client`);
  expect(new Set(hops.map(([, , bytes]) => bytes))).toEqual(new Set(['0']));
  expect(output).not.toMatch(/=|overflowed/);
});
