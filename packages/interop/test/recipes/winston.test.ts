import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { once } from 'node:events';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Items } from 'baggage-plane';
import winston from 'winston';
import { asTenant, forTenants, load } from '../../../recipes/test/recipe';

const { createLogger } = load('winston', require);
const { combine, json } = winston.format;

let folder;
beforeEach(() => void (folder = mkdtempSync(join(tmpdir(), 'winston-recipe-'))));
afterEach(() => rmSync(folder, { recursive: true }));

/** The entries in the file of the logger that `make(options)` gives, once `write` is done with it. */
async function entriesOf(make, write) {
  const filename = join(folder, 'log');
  const file = new winston.transports.File({ filename });
  const logger = make({ format: json(), transports: [file] });
  await once(file, 'open');
  const count = await write(logger);
  // Ending a logger loses what its transport has not taken yet.
  const read = () => readFileSync(filename, 'utf8').split('\n').slice(0, -1);
  while (read().length < count) await new Promise((resolve) => setTimeout(resolve, 5));
  logger.close();
  return read().map((line) => JSON.parse(line));
}

/** Enough to fill the file's buffer, so that the logger queues. Each way to log says whose line it is. */
async function burst(logger) {
  const padding = '.'.repeat(1000);
  await forTenants(async (tenant) => {
    await null;
    logger.info({ message: tenant, padding });
    logger.info(tenant);
    logger.log('warn', tenant, { padding });
    logger.child({ part: 'db' }).error(tenant, { padding });
  });
  return 400;
}

const wrongIn = (entries) => entries.filter(({ tenant, message }) => tenant !== message).length;

test('control: a format that reads the item gives queued lines to another tenant', async () => {
  const withTenant = winston.format((info) => Object.assign(info, { tenant: Items.get('tenant') }));
  const make = (options) => winston.createLogger({ ...options, format: combine(withTenant(), json()) });
  expect(wrongIn(await entriesOf(make, burst))).toBeGreaterThan(100);
});

test('with the recipe, every line of 100 tenants is its own', async () => {
  const entries = await entriesOf((options) => createLogger(['tenant'], options), burst);
  expect([entries.length, wrongIn(entries)]).toEqual([400, 0]);
});

test("only chosen items that are present are logged, beside the logger's own, and a line break stays text", async () => {
  const make = (options) =>
    createLogger(['tenant', 'order'], { ...options, defaultMeta: { service: 'shop' } });
  const entries = await entriesOf(make, (logger) => {
    asTenant('a\nb', () => (Items.set('session', 'private'), logger.info('inside')));
    logger.info('outside');
    return 2;
  });
  expect(entries).toEqual([
    { level: 'info', message: 'inside', service: 'shop', tenant: 'a\nb' },
    { level: 'info', message: 'outside', service: 'shop' },
  ]);
});
