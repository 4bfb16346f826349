import { setTimeout as sleep } from 'node:timers/promises';
import { ActiveBaggage, Items, Totals } from 'baggage-plane';
import { connect, createInbox, headers } from 'nats';
import { asTenant, isExact, load, portOf, range, rows } from './recipe';

const { request, respond } = load('NATS');
const servers = `127.0.0.1:${portOf('NATS_PORT')}`;

let client, server, subject;
beforeEach(async () => {
  // No message may see the scope that opened the connection.
  [client, server] = await asTenant('opener', () =>
    Promise.all([connect({ servers }), connect({ servers })]),
  );
  subject = createInbox('recipe');
});
afterEach(async () => {
  jest.restoreAllMocks();
  await Promise.all([client.close(), server.close()]);
});

async function serve(handle) {
  respond(server, subject, handle);
  await server.flush();
}

const ask = async (payload = '') => (await request(client, subject, payload, 30_000)).string();

test('500 requests on one connection each send their own context, and get their own changes and totals back', async () => {
  await serve(async (message) => {
    rows.add(Number(message.string()));
    Totals.add('rows', Number(message.string()));
    await sleep(rows.get() % 3);
    return Items.get('tenant');
  });
  const results = await Promise.all(
    range(500).map((n) =>
      asTenant(`t${n}`, async () => [await ask(`${n}`), rows.get(), Totals.get('rows'), isExact()]),
    ),
  );
  expect(results).toEqual(range(500).map((n) => [`t${n}`, n, n, true]));
});

test('a request without baggage sees none, with or without the recipe', async () => {
  await serve(async () => Items.get('tenant') ?? 'none');
  expect(await asTenant('acme', ask)).toBe('acme');
  expect(await ActiveBaggage.run(null, ask)).toBe('none');
  expect((await client.request(subject, '', { timeout: 30_000 })).string()).toBe('none');
});

test('a handler that throws still returns its changes, and its overwrite wins', async () => {
  jest.spyOn(console, 'error').mockImplementation(() => {});
  await serve(async () => {
    rows.add(5);
    Totals.add('rows', 5);
    Items.set('tenant', 'zenith');
    throw new Error('no stock');
  });
  await asTenant('acme', async () => {
    await expect(ask()).rejects.toThrow(`${subject} failed`);
    expect([rows.get(), Items.values('tenant')]).toEqual([5, ['zenith']]);
    expect([Totals.get('rows'), isExact()]).toEqual([5, true]);
  });
});

test('a request that is unanswered, or has timed out, does not pass for exact', async () => {
  await serve(() => new Promise(() => Totals.add('rows', 5)));
  await asTenant('acme', async () => {
    const pending = request(client, subject, '', 20);
    expect(isExact()).toBe(false);
    await expect(pending).rejects.toMatchObject({ code: 'TIMEOUT' });
    expect([Totals.get('rows'), isExact()]).toEqual([0, false]);
  });
});

test('a context and a reply are trimmed to what max_payload leaves, and the loss shows', async () => {
  await serve(async (message) => {
    for (const n of range(40)) Totals.add(`total.${n}`, 1);
    return Buffer.from(message.data).fill(Items.get('a') ?? '-');
  });
  await ActiveBaggage.run(null, async () => {
    Items.set('a', 'k');
    Items.set('z', 'z'.repeat(3000));
    const payload = Buffer.alloc(client.info.max_payload - 300);
    const { data } = await request(client, subject, payload, 30_000);
    expect([payload.fill('k').equals(data), Totals.get('total.0'), Totals.incomplete()]).toEqual([
      true,
      1,
      true,
    ]);
  });
});

test.each([undefined, '!!!', '_____w'])('a response whose reply is %p fails no request', async (reply) => {
  const sent = reply && headers();
  sent?.set('baggage-reply', reply);
  server.subscribe(subject, { callback: (_, message) => message.respond('ok', { headers: sent }) });
  await server.flush();
  expect(await asTenant('acme', async () => [await ask(), Items.get('tenant')])).toEqual(['ok', 'acme']);
});
