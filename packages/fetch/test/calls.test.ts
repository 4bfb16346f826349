import { once } from 'node:events';
import http from 'node:http';
import * as undici from 'undici';
import { baggageInterceptor, withBaggage } from '../../http/src';
import { afterTest, byName, encodeReply, instrument, plainServer } from '../../http/test/loopback';
import { ActiveBaggage, Baggage, configure, Items, Totals } from '../../runtime/src';
import { replyTo, rows, useDefaults } from '../../transport/test/plane';
import { baggageFetch } from '../src';

const codes = useDefaults();
beforeEach(() => configure({ reply: true, replyTo: true }));

const within = (header, fn) => ActiveBaggage.run(Baggage.fromText(header), fn);
const callee = (handler) => plainServer(withBaggage(handler));

describe.each([
  ['alone', () => {}],
  ['beside instrumentHttp', instrument],
])('%s', (_, prepare) => {
  beforeEach(prepare);

  test('a call is unanswered from the moment that it is made, and its totals count once', async () => {
    const origin = await callee((_, response) => response.end(void Totals.add('rows', 2)));
    await within('', async () => {
      const call = baggageFetch(origin);
      expect(ActiveBaggage.missedReply()).toBe(true);
      await call;
      expect([Totals.entries(), ActiveBaggage.missedReply(), codes]).toEqual([[['rows', 2]], false, []]);
    });
  });

  test('concurrent streams are each exact when their reader sees the end', async () => {
    const held = new Map();
    const origin = await callee((_, response) => {
      response.write('head');
      const finish = ActiveBaggage.bind(() => response.end(void rows.add(Number(Items.get('n')))));
      // Some trailers arrive with their heads, before `fetch` has resolved.
      if (Number(Items.get('n')) % 2 === 0) finish();
      else held.set(Number(Items.get('n')), finish);
    });
    const numbers = [1, 2, 3, 4, 5, 6];
    const counts = numbers.map((n) =>
      within(`n=${n}`, async () => {
        const response = await baggageFetch(origin);
        if (held.has(n)) expect(ActiveBaggage.missedReply()).toBe(true);
        held.get(n)?.();
        await response.text();
        return [rows.get(), ActiveBaggage.missedReply()];
      }),
    );
    expect(await Promise.all(counts)).toEqual(numbers.map((n) => [n, false]));
  });

  test('a stream that is cut stays missed', async () => {
    let cut;
    const origin = await callee((_, response) => (cut = response).write('head'));
    await within('', async () => {
      const response = await baggageFetch(origin);
      cut.destroy();
      await expect(response.text()).rejects.toThrow();
      expect(ActiveBaggage.missedReply()).toBe(true);
    });
  });

  test.each([
    ['a reset', (request) => request.socket.destroy(), true],
    ['a 502 with no reply', (_, response) => response.writeHead(502).end(), true],
    ['a 500 with no reply', (_, response) => response.writeHead(500).end(), false],
  ])('after %s, missedReply() says whether work may be lost', async (_, handler, missed) => {
    const origin = await plainServer(handler);
    await within('', async () => {
      await baggageFetch(origin).catch(() => {});
      expect(ActiveBaggage.missedReply()).toBe(missed);
    });
  });

  test('a refused connection misses nothing', async () => {
    const server = http.createServer();
    await once(server.listen(0, '127.0.0.1'), 'listening');
    const { port } = server.address();
    await once(server.close(), 'close');
    await within('', async () => {
      await expect(baggageFetch(`http://127.0.0.1:${port}`)).rejects.toThrow('fetch failed');
      expect(ActiveBaggage.missedReply()).toBe(false);
    });
  });

  test('a reply that a cache stored is ignored', async () => {
    const headers = { age: '3', 'baggage-reply': encodeReply(replyTo('', () => rows.add(1))) };
    const origin = await plainServer((_, response) => response.writeHead(200, headers).end());
    await within('', async () => {
      await baggageFetch(origin);
      expect([rows.get(), codes]).toEqual([0, ['reply-cached']]);
    });
  });

  test('a copied id is replaced, and headers that a signature covers go as they are', async () => {
    const origin = await plainServer(({ headers }, response) =>
      response.end(`${headers.baggage} ${headers['baggage-reply-to']}`),
    );
    const given = { baggage: 'job=7', 'baggage-reply-to': 'copied' };
    const echo = (headers) => within('a=1', async () => (await baggageFetch(origin, { headers })).text());
    expect(await echo(given)).toMatch(/^a=1,job=7 [\w-]{16}$/);
    const authorization = 'AWS4-HMAC-SHA256 SignedHeaders=baggage;baggage-reply-to;host, Signature=0';
    expect(await echo({ ...given, authorization })).toBe('job=7 copied');
    expect(codes).toEqual(['signed-header']);
  });

  test('totals come back under the no-op provider', async () => {
    configure({ provider: 'noop' });
    const origin = await callee((_, response) => response.end(void Totals.add('rows', 2)));
    expect(await within('', () => baggageFetch(origin).then(() => Totals.get('rows')))).toBe(2);
  });
});

test('over a dispatcher with baggageInterceptor, a call counts once', async () => {
  const origin = await callee((_, response) => response.end(void [Totals.add('rows', 2), rows.add(3)]));
  const dispatcher = new undici.Agent().compose(baggageInterceptor());
  afterTest(() => dispatcher.destroy());
  await within('', async () => {
    await baggageFetch(origin, { dispatcher });
    expect([Totals.get('rows'), rows.get(), ActiveBaggage.missedReply(), codes]).toEqual([2, 3, false, []]);
  });
});

test('it can stand in the place of the global fetch', async () => {
  const origin = await plainServer(({ headers }, response) => response.end(headers.baggage));
  const original = globalThis.fetch;
  globalThis.fetch = baggageFetch;
  afterTest(() => (globalThis.fetch = original));
  expect(await within('a=1', async () => (await fetch(origin)).text())).toBe('a=1');
});

test("it leaves the caller's headers as they were, and the runtime's fetch unpatched", async () => {
  const origin = await plainServer(({ headers }, response) => response.end(headers.baggage ?? 'none'));
  const request = new Request(byName(origin));
  await within('a=1', async () => {
    expect(await (await baggageFetch(request)).text()).toBe('a=1');
    expect(await (await fetch(request)).text()).toBe('none');
  });
});
