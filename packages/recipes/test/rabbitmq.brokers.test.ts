import { setImmediate as tick } from 'node:timers/promises';
import { connect } from 'amqplib';
import { ActiveBaggage, Items } from 'baggage-plane';
import { asTenant, collector, load, portOf, range, rows } from './recipe';

const { send, consume } = load('RabbitMQ');
const { runBatch } = load('A batch consumer');
const port = portOf('AMQP_PORT');
const BODY = Buffer.from('body');

let connection, channel, queue;
beforeEach(async () => {
  // No message may see the scope that opened the connection.
  connection = await asTenant('opener', () => connect({ hostname: '127.0.0.1', port }));
  channel = await connection.createConfirmChannel();
  ({ queue } = await channel.assertQueue('', { exclusive: true }));
});
afterEach(async () => {
  jest.restoreAllMocks();
  await connection.close();
});

test('of 10,000 messages handled concurrently, each sees its own context or none', async () => {
  const { add, all } = collector(10_000);
  await channel.prefetch(100);
  await consume(channel, queue, async ({ content }) => {
    rows.add(1);
    await tick();
    add([Number(content), Items.get('tenant'), rows.get()]);
  });
  for (const n of range(10_000)) {
    if (n % 10 === 0) channel.sendToQueue(queue, Buffer.from(`${n}`));
    else asTenant(`t${n}`, () => send(channel, queue, Buffer.from(`${n}`)));
  }
  const seen = (await all).sort(([left], [right]) => left - right);
  expect(seen).toEqual(range(10_000).map((n) => [n, n % 10 === 0 ? undefined : `t${n}`, 1]));
  await tick();
});

test("a context of 3 KB arrives beside the caller's headers, which are unchanged", async () => {
  const { add, all } = collector(1);
  const options = { headers: { attempt: 2, baggage: 'tenant=earlier' } };
  await consume(channel, queue, ({ properties }) => add([properties.headers.attempt, Items.entries()]));
  const items = ['a', 'b'].map((key) => [key, key.repeat(1600)]);
  ActiveBaggage.run(null, () => {
    for (const [key, value] of items) Items.set(key, value);
    send(channel, queue, BODY, options);
  });
  expect(await all).toEqual([[2, items]]);
  expect(options).toEqual({ headers: { attempt: 2, baggage: 'tenant=earlier' } });
  await tick();
});

test('a malformed header, or one that is not text, fails no message', async () => {
  const { add, all } = collector(3);
  await consume(channel, queue, () => add(Items.get('tenant')));
  for (const baggage of ['_bp=!,=,tenant=acme', { a: 1 }, Buffer.from('tenant=bytes')]) {
    channel.sendToQueue(queue, BODY, { headers: { baggage } });
  }
  expect(await all).toEqual(['acme', undefined, 'bytes']);
  await tick();
});

test('a message whose handler throws takes its context to the dead-letter queue', async () => {
  const logged = jest.spyOn(console, 'error').mockImplementation(() => {});
  const { add, all } = collector(1);
  const work = await channel.assertQueue('', {
    exclusive: true,
    deadLetterExchange: '',
    deadLetterRoutingKey: queue,
  });
  await consume(channel, work.queue, () => Promise.reject(new Error('no stock')));
  await consume(channel, queue, () => add(Items.get('tenant')));
  asTenant('acme', () => send(channel, work.queue, BODY));
  expect(await all).toEqual(['acme']);
  expect(logged).toHaveBeenCalledTimes(1);
  await tick();
});

test.each(['returns', 'throws'])(
  'a handler that %s after its channel has closed leaves no rejection, and its message comes again',
  async (outcome) => {
    const logged = collector(outcome === 'throws' ? 2 : 1);
    jest.spyOn(console, 'error').mockImplementation(logged.add);
    const closing = await connection.createChannel();
    await consume(closing, queue, async () => {
      await closing.close();
      if (outcome === 'throws') throw new Error('no stock');
    });
    asTenant('acme', () => send(channel, queue, BODY));
    expect((await logged.all).at(-1).message).toMatch(/Channel closed/);

    const { add, all } = collector(1);
    await consume(channel, queue, ({ fields }) => add([fields.redelivered, Items.get('tenant')]));
    expect(await all).toEqual([[true, 'acme']]);
    await tick();
  },
);

test('a batch runs in the join of its messages, and counts a redelivered one once', async () => {
  for (const [tenant, count] of Object.entries({ acme: 3, zenith: 40, nadir: 500 })) {
    asTenant(tenant, () => {
      rows.add(count);
      send(channel, queue, BODY);
    });
  }
  await channel.waitForConfirms();
  const { add, all } = collector(4);
  let requeued = false;
  await channel.consume(queue, (message) => {
    if (!requeued) channel.nack(message, false, true);
    requeued = true;
    add(message);
  });
  const batch = await all;
  expect(batch.filter(({ fields }) => fields.redelivered)).toHaveLength(1);
  expect(runBatch(batch, ({ length }) => [length, rows.get(), Items.values('tenant')])).toEqual([
    4,
    543,
    ['acme', 'nadir', 'zenith'],
  ]);
});
