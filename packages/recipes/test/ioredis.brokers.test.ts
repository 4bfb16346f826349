import { randomUUID } from 'node:crypto';
import { setImmediate as tick } from 'node:timers/promises';
import { Items, Totals } from 'baggage-plane';
import { Redis } from 'ioredis';
import { asTenant, collector, forTenants, load, portOf, range, TENANTS, wrongIn } from './recipe';

const { redisCall } = load('pg, mysql2 and ioredis');
const { publish, onMessage } = load('ioredis pub/sub');
const port = portOf('REDIS_PORT');

const clients = [];
afterEach(() => {
  jest.restoreAllMocks();
  for (const client of clients.splice(0)) client.disconnect();
});

/** No request may see the scope that opened the connection. */
function open(options = {}) {
  clients.push(asTenant('opener', () => new Redis({ host: '127.0.0.1', port, ...options })));
  return clients.at(-1);
}

test.each([false, true])(
  'with enableAutoPipelining %p, 100 tenants on one connection each keep their context and count their rows',
  async (enableAutoPipelining) => {
    const redis = open({ enableAutoPipelining });
    const seen = await forTenants(async (tenant, n) => {
      const key = randomUUID();
      await redisCall(redis, 'rpush', key, ...range(n + 1));
      const list = await redisCall(redis, 'lrange', key, 0, -1);
      await redis.del(key);
      await redisCall(redis, 'get', key);
      return [Items.get('tenant'), list.length, Totals.get('redis.rows'), Totals.get('redis.ms') > 0];
    });
    expect(seen).toEqual(TENANTS.map((tenant, n) => [tenant, n + 1, n + 2, true]));
  },
);

test("a command's callback needs no recipe, since ioredis calls it from a promise", async () => {
  const redis = open();
  const seen = await forTenants(
    () => new Promise((resolve) => redis.ping(() => resolve(Items.get('tenant')))),
  );
  expect(wrongIn(seen)).toBe(0);
});

describe('pub/sub', () => {
  async function tenantsSeenBy(listen, before = () => {}) {
    const [publisher, subscriber, channel] = [open(), open(), randomUUID()];
    const { add, all } = collector(TENANTS.length);
    listen(subscriber, async (_, n) => {
      await tick();
      add([n, Items.get('tenant')]);
    });
    await subscriber.subscribe(channel);
    await before(publisher, channel);
    await forTenants((_, n) => publish(publisher, channel, n));
    return (await all).sort(([left], [right]) => left - right).map(([, tenant]) => tenant);
  }

  test('control: a plain listener runs in the scope that connected', async () => {
    const plain = (subscriber, handle) =>
      subscriber.on('message', (name, text) => handle(name, JSON.parse(text).body));
    expect(await tenantsSeenBy(plain)).toEqual(TENANTS.map(() => 'opener'));
  });

  test("each of 100 messages runs in its publisher's context, also after one that cannot be read", async () => {
    const logged = jest.spyOn(console, 'error').mockImplementation(() => {});
    expect(await tenantsSeenBy(onMessage, (publisher, channel) => publisher.publish(channel, '{'))).toEqual(
      TENANTS,
    );
    expect(logged).toHaveBeenCalledTimes(1);
  });
});
