import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { connect as connectNew } from 'amqplib';
import { connect as connectOld } from 'amqplib-0.10';
import { ActiveBaggage, Baggage, defineBag, Items, t } from 'baggage-plane';
import { collector, load, portOf } from '../../../recipes/test/recipe';

// amqplib 0.10.5 asks for frames of 4,096 bytes, and a message's headers must fit in one.

const { send, consume } = load('RabbitMQ');
const { note } = defineBag(9, { note: [0, t.string] }).fields;
const BODY = Buffer.from('body');

const connections = [];
afterEach(async () => {
  jest.restoreAllMocks();
  await Promise.allSettled(connections.splice(0).map((connection) => connection.close()));
});

async function open(connect) {
  const connection = await connect({ hostname: '127.0.0.1', port: portOf('AMQP_PORT') });
  connections.push(connection);
  return { connection, channel: await connection.createChannel() };
}

async function queueOn(channel, options = {}) {
  return (await channel.assertQueue(randomUUID(), { expires: 60_000, ...options })).queue;
}

function withContextOf(size, fn) {
  return ActiveBaggage.run(null, () => {
    Items.set('tenant', 'acme');
    for (let n = 0; n < size / 100; n++) Items.set(`x${n}`, '.'.repeat(95));
    note.set('n'.repeat(100));
    return fn();
  });
}

test.each([
  ['publisher', connectOld],
  ['consumer', connectNew],
])('control: an untrimmed 5 KB context ends the connection of such a %s', async (_, connect) => {
  const [old, other] = [await open(connectOld), await open(connectNew)];
  const queue = await queueOn(old.channel);
  await old.channel.consume(queue, () => {});
  const failed = once(old.connection, 'error');
  const headers = withContextOf(5000, () => Baggage.inject(ActiveBaggage.get(), 'text_map'));
  (connect === connectOld ? old : other).channel.sendToQueue(queue, BODY, { headers });
  expect((await failed)[0].message).toMatch(/frame/i);
});

test.each([
  [5000, 0, connectOld],
  [8000, 0, connectNew],
  [5000, 3000, connectOld],
])(
  'a context of %p bytes beside %p of other headers is delivered trimmed, also once it is dead-lettered',
  async (size, others, connect) => {
    jest.spyOn(console, 'error').mockImplementation(() => {});
    const [publisher, { channel }] = [await open(connect), await open(connectOld)];
    const dead = await queueOn(channel);
    const queue = await queueOn(channel, { deadLetterExchange: '', deadLetterRoutingKey: dead });
    const { add, all } = collector(2);
    const look = ({ properties }) =>
      add([Items.get('tenant'), note.overflowed(), properties.headers.other.length]);
    await consume(channel, queue, (message) => (look(message), Promise.reject(new Error('no stock'))));
    await consume(channel, dead, look);
    withContextOf(size, () =>
      send(publisher.channel, queue, BODY, { headers: { other: '.'.repeat(others) } }),
    );
    expect(await all).toEqual(Array(2).fill(['acme', true, others]));
    await channel.checkQueue(queue);
  },
);
