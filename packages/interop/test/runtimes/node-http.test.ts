import { once } from 'node:events';
import { ActiveBaggage, Totals } from 'baggage-plane';
import { withBaggage } from 'baggage-plane/http';
import WebSocket from 'ws';
import { byName, plainServer } from '../../../http/test/loopback';
import { call, closedOrigin, expectTenantsToReturn, query, startRecorder } from './peers';
import { REGISTERED, start, VARIABLES } from './programs';

describe.each([
  ['bun', false],
  ['deno', true],
])('node:http under register on %s', (runtime, hasTrailers) => {
  let origin;
  let output;
  beforeAll(
    async () => ({ origin, output } = await start([...REGISTERED[runtime], 'node-http.mjs'], VARIABLES)),
  );
  const callFrom = (url, how = 'get') => call(`${origin}/call${query({ url, how })}`, 'tenant=a');

  test('eight concurrent tenants go down, and each item and total comes back', async () => {
    await expectTenantsToReturn(origin);
    expect(output()).toBe('');
  });

  test('so they do through Express and axios', async () => {
    await expectTenantsToReturn((await start([...REGISTERED[runtime], 'express.mjs'], VARIABLES)).origin);
  });

  test("a refused member is in no view of the request, and the body's events have the scope", async () => {
    const { body } = await call(`${origin}/seen`, 'admin=1,tenant=a', { method: 'POST', body: 'text' });
    expect(body).toEqual({ header: 'tenant=a', raw: ['tenant=a'], items: [['tenant', 'a']] });
  });

  test("a write between writeHead and end is in the one reply, and the handler's copy of another is not", async () => {
    expect(await call(`${origin}/late`)).toMatchObject({
      headers: {
        'server-timing': 'own, middle.calls;desc=1',
        'baggage-reply': expect.stringMatching(/^[\w-]{9,}$/),
      },
      totals: { late: 1, 'middle.calls': 1 },
      missed: false,
    });
  });

  test('a stream is exact where there are trailers, and otherwise missed, in both directions', async () => {
    const { body, totals, missed } = await call(`${origin}/stream`);
    expect([body, totals.late, missed]).toEqual(hasTrailers ? ['ab', 1, false] : ['ab', undefined, true]);
    const callee = await plainServer(withBaggage((_, response) => response.write('a', () => response.end())));
    expect((await callFrom(callee)).missed).toBe(!hasTrailers);
  });

  test.each(['get', 'chunks', 'flush', 'lookup', 'elsewhere'])(
    'a request sent by %s has one header',
    async (how) => {
      const { origin: url, arrived } = await startRecorder();
      const { body } = await callFrom(url, how);
      expect(arrived).toMatchObject([
        { headers: { baggage: ['tenant=a'], 'baggage-reply-to': [expect.any(String)] } },
      ]);
      expect(body).toEqual({ tenant: 'a', copied: false });
    },
  );

  test('an unlisted host gets nothing', async () => {
    const { origin: url, arrived } = await startRecorder();
    await callFrom(byName(url));
    expect(arrived.map(({ headers }) => [headers.baggage, headers['baggage-reply-to']])).toEqual([
      [undefined, undefined],
    ]);
  });

  test('a reset is a missed reply, and a refused connection is not', async () => {
    expect((await callFrom(await plainServer(({ socket }) => socket.destroy()))).missed).toBe(true);
    expect((await callFrom(await closedOrigin())).missed).toBe(false);
  });

  test('a WebSocket upgrade is made in its scope', async () => {
    const socket = new WebSocket(origin.replace('http', 'ws'), { headers: { baggage: 'tenant=a,admin=1' } });
    const [message] = await once(socket, 'message');
    socket.terminate();
    expect(JSON.parse(message)).toEqual([['tenant', 'a']]);
  });
});

describe.each(['bun', 'deno'])('a node:http2 server under register on %s', (runtime) => {
  test.each(['request', 'stream'])(
    'answers each %s event, with totals that are exact or missed',
    async (event) => {
      const { origin } = await start([...REGISTERED[runtime], 'node-http2.mjs', event], VARIABLES);
      async function outcomeOf(path) {
        const { body, replies } = (await call(origin + path)).body;
        return ActiveBaggage.run(null, () => {
          replies.forEach(ActiveBaggage.joinReply);
          return [body, Totals.get('early'), Totals.get('late'), ActiveBaggage.missedReply()];
        });
      }
      expect(await outcomeOf('/whole')).toEqual(['to a', 1, 0, false]);
      // There no trailer arrives from Bun.
      const isCut = runtime === 'bun' && event === 'stream';
      expect(await outcomeOf('/stream')).toEqual(isCut ? ['to a', 1, 0, true] : ['to a', 1, 1, false]);
    },
  );
});
