import { start } from './apps';

// .ci/servers starts the proxies, each in front of the callee's port.

const at = (name) => `http://127.0.0.1:${process.env[`${name}_PORT`]}`;
const query = (by, to) => new URLSearchParams({ by, to });

let caller, relay;
beforeAll(async () => {
  if (process.env.CALLEE_PORT === undefined) throw new Error('Run these tests with .ci/servers');
  [caller, relay] = await Promise.all(
    [{}, {}, { PORT: process.env.CALLEE_PORT }].map((env) => start('service', env)),
  );
});

describe.each(['fetch', 'http'])('through %s', (by) => {
  /** What a service reads once it has called `url` for a tenant. */
  async function ask(url, tenant = 'a') {
    return (
      await fetch(`${caller}/ask?${query(by, url)}`, { headers: { baggage: `tenant=${tenant}` } })
    ).json();
  }

  test.each(['CALLEE', 'HAPROXY'])('a stream from %s is exact', async (name) => {
    expect(await ask(`${at(name)}/stream`)).toMatchObject({
      body: '0123456789',
      counter: 101,
      total: 101,
      missed: false,
    });
  });

  test.each(['fetch', 'http'])('a stream behind a relay that pipes it from %s is exact', async (relayBy) => {
    const read = await ask(`${relay}/relay?${query(relayBy, `${at('CALLEE')}/stream`)}`);
    expect(read).toMatchObject({ body: '0123456789', counter: 1101, total: 1101, missed: false });
  });

  test.each(['NGINX', 'NGINX_11', 'VARNISH'])(
    'behind %s a stream is flagged as missed, and other responses are exact',
    async (name) => {
      const stream = await ask(`${at(name)}/stream?${by}`);
      expect(stream).toMatchObject({ body: '0123456789', counter: 1, total: 1, missed: true });
      expect(await ask(`${at(name)}/whole?${by}`)).toMatchObject({ counter: 101, total: 101, missed: false });
    },
  );

  test('a relay passes on that it missed the end of a stream', async () => {
    const read = await ask(`${relay}/relay?${query(by, `${at('NGINX_11')}/stream`)}`);
    expect(read).toMatchObject({ body: '0123456789', total: 1001, missed: true });
  });

  test.each(['VARNISH', 'NGINX_CACHE'])(
    "when %s answers b with a's response, b gets nothing of a's",
    async (name) => {
      const url = `${at(name)}/cached?${by}`;
      const first = {
        body: 'a',
        items: { tenant: 'a', servedFor: 'a' },
        counter: 101,
        total: 101,
        missed: false,
      };
      expect(await ask(url, 'a')).toEqual(first);
      expect(await ask(url, 'b')).toEqual({
        body: 'a',
        items: { tenant: 'b' },
        counter: 0,
        total: 0,
        missed: false,
      });
    },
  );
});
