import { ActiveBaggage, Items, Totals } from 'baggage-plane';
import mysql from 'mysql2';
import pg from 'pg';
import { asTenant, forTenants, load, portOf, TENANTS, wrongIn } from '../../../recipes/test/recipe';

const { pgQuery, mysqlQuery } = load('pg, mysql2 and ioredis');
const host = '127.0.0.1';

const DRIVERS = {
  pg: {
    open: () =>
      new pg.Pool({ host, port: portOf('POSTGRES_PORT'), user: 'recipes', database: 'postgres', max: 4 }),
    promised: (pool) => pool,
    connect: (pool) => pool.connect(),
    query: pgQuery,
    series: 'SELECT generate_series(1, $1::int)',
    sleep: 'SELECT pg_sleep(0.05)',
  },
  mysql: {
    open: () =>
      mysql.createPool({
        host,
        port: portOf('MARIADB_PORT'),
        user: 'root',
        database: 'test',
        connectionLimit: 4,
        multipleStatements: true,
      }),
    promised: (pool) => pool.promise(),
    connect: (pool) => pool.promise().getConnection(),
    query: mysqlQuery,
    series: 'SELECT seq FROM seq_1_to_100 LIMIT ?',
    sleep: 'SELECT SLEEP(0.05)',
  },
};

describe.each(Object.entries(DRIVERS))('%s, with 100 tenants on four connections', (name, driver) => {
  const { query } = driver;
  let pool, db;
  beforeEach(() => {
    pool = driver.open();
    db = driver.promised(pool);
  });
  afterEach(() => db.end());

  const byCallback = (wrap) =>
    forTenants(
      () =>
        new Promise((resolve, reject) =>
          pool.query(
            'SELECT 1',
            wrap((error) => (error ? reject(error) : resolve(Items.get('tenant')))),
          ),
        ),
    );

  test('control: a plain callback runs as the tenant that opened its connection', async () => {
    expect(wrongIn(await byCallback((callback) => callback))).toBeGreaterThanOrEqual(96);
  });

  test('a bound callback runs as its own', async () => {
    expect(await byCallback(ActiveBaggage.bind)).toEqual(TENANTS);
  });

  test('the recipe keeps each tenant, and counts its rows alone', async () => {
    const seen = await forTenants(async (_, n) => {
      await Promise.all([query(db, driver.series, [n]), query(db, driver.series, [3])]);
      return [
        Items.get('tenant'),
        Totals.get(`${name}.rows`),
        Totals.get(`${name}.ms`) > 0,
        Totals.incomplete(),
      ];
    });
    expect(seen).toEqual(TENANTS.map((tenant, n) => [tenant, n + 3, true, false]));
  });

  test('it counts rows that were written, and those of several statements, on a connection of its own', () =>
    asTenant('acme', async () => {
      const connection = await driver.connect(pool);
      const counts = [];
      for (const sql of [
        'CREATE TEMPORARY TABLE stock (n int)',
        'INSERT INTO stock VALUES (1), (2), (3)',
        'SELECT n FROM stock; DELETE FROM stock WHERE n > 1; SELECT n FROM stock',
        'UPDATE stock SET n = 5; SELECT n FROM stock',
        'SELECT n, 40 AS length, 50 AS affectedRows FROM stock',
      ]) {
        await query(connection, sql);
        counts.push(Totals.get(`${name}.rows`));
      }
      connection.release();
      expect(counts).toEqual([0, 3, 9, 11, 12]);
    }));

  test("it counts a query's time in the server, and that of one that fails", () =>
    asTenant('acme', async () => {
      await expect(query(db, 'SELECT n FROM absent')).rejects.toThrow(/absent/);
      const failed = Totals.get(`${name}.ms`);
      await query(db, driver.sleep);
      expect(failed).toBeGreaterThan(0);
      expect(Totals.get(`${name}.ms`) - failed).toBeGreaterThan(45);
    }));
});
