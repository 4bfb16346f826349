import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { Items } from 'baggage-plane';
import { Queue, Worker } from 'bullmq';
import { asTenant, collector, load, portOf, range, rows } from './recipe';

const { addJob, withContext } = load('BullMQ');
const connection = { host: '127.0.0.1', port: portOf('REDIS_PORT') };

let queue, worker;
beforeEach(() => {
  queue = new Queue(`recipe-${randomUUID()}`, { connection });
});
afterEach(async () => {
  await worker.close();
  await queue.obliterate({ force: true });
  await queue.close();
});

/** No job may see the scope that started the worker. */
function work(processor) {
  worker = asTenant(
    'opener',
    () => new Worker(queue.name, withContext(processor), { connection, concurrency: 8 }),
  );
}

test('of 500 jobs handled concurrently, each sees its own context or none', async () => {
  const { add, all } = collector(500);
  work(async ({ data: { n } }) => {
    rows.add(1);
    await sleep(n % 3);
    add([n, Items.get('tenant'), rows.get()]);
  });
  await Promise.all(
    range(500).map((n) =>
      n % 10 === 0 ? queue.add('job', { n }) : asTenant(`t${n}`, () => addJob(queue, 'job', { n })),
    ),
  );
  const seen = (await all).sort(([left], [right]) => left - right);
  expect(seen).toEqual(range(500).map((n) => [n, n % 10 === 0 ? undefined : `t${n}`, 1]));
});

test('each attempt starts from the context that the job was added with, even after updateData', async () => {
  const { add, all } = collector(2);
  work(async (job) => {
    rows.add(1);
    add([Items.get('tenant'), rows.get()]);
    Items.set('tenant', 'changed');
    await job.updateData({ step: 2 });
    if (job.attemptsMade === 0) throw new Error('try again');
  });
  await asTenant('acme', () => {
    rows.add(10);
    return addJob(queue, 'job', {}, { attempts: 2 });
  });
  expect(await all).toEqual([
    ['acme', 11],
    ['acme', 11],
  ]);
});

test("a job's data arrives as it was given, and a context in the data of a job already queued is read", async () => {
  const { add, all } = collector(2);
  work(async ({ data }) => add([Items.get('tenant'), data]));
  await asTenant('acme', () => addJob(queue, 'job', [1, 2]));
  await queue.add('job', { baggage: 'tenant=zenith' });
  expect(await all).toEqual([
    ['acme', [1, 2]],
    ['zenith', { baggage: 'tenant=zenith' }],
  ]);
});
