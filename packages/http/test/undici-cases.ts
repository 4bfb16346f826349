import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { ActiveBaggage, configure, Items } from '../../runtime/src';
import { replyTo, rows, useDefaults } from '../../transport/test/plane';
import { baggageInterceptor } from '../src';
import { afterTest, byName, encodeReply, instrument, plainServer } from './loopback';
import { asServer, within } from './calls';

const VARYING = { 'cache-control': 'max-age=600', vary: 'baggage' };
const reply = () => encodeReply(replyTo('', () => rows.add(1)));

/** What undici's own interceptors, agents and mocks must see. Call it last: an interceptor's patches stay. */
export function undiciCases(name, undici) {
  const { cache, deduplicate, redirect, retry } = undici.interceptors ?? {};
  const kept = (dispatcher) => (afterTest(() => dispatcher.destroy()), dispatcher);
  const agent = (...interceptors) => kept(new undici.Agent()).compose(interceptors);
  const byRequest = (dispatcher) => async (url, headers) =>
    (await undici.request(url, { dispatcher, headers })).body.text();
  const byFetch = (fetch) => (dispatcher) => async (url, headers) =>
    (await fetch(url, { dispatcher, headers })).text();
  const [ownFetch, nodesFetch] = [byFetch(undici.fetch), byFetch((...args) => fetch(...args))];
  const ofRequest = (dispatcher) => async (url) => (await fetch(new Request(url, { dispatcher }))).text();
  const testIf = (feature) => (feature ? test : Object.assign(() => {}, { each: () => () => {} }));

  /** Each gives a function that calls through `other`, and whether `other` can see the header. */
  const setUps = [
    ['instrumentHttp and request', true, (other) => (instrument(), byRequest(agent(other)))],
    ['instrumentHttp and its fetch', true, (other) => (instrument(), ownFetch(agent(other)))],
    // The handlers of an earlier fetch are of a kind that undici 8 no longer takes.
    ...(undici.Dispatcher1Wrapper && parseInt(process.versions.undici) < 8
      ? []
      : [
          ['the global fetch', true, (other) => (instrument(), nodesFetch(agent(other)))],
          [
            'the global fetch and an older dispatcher',
            true,
            (other) => [nodesFetch(agent(other)), instrument()][0],
          ],
          ['a Request and an older dispatcher', true, (other) => [ofRequest(agent(other)), instrument()][0]],
        ]),
    ['our interceptor above it', true, (other) => byRequest(agent(other, baggageInterceptor()))],
    ['our interceptor below it', true, (other) => byRequest(agent(baggageInterceptor(), other))],
    [
      'our interceptor composed earlier',
      false,
      (other) => byRequest(agent(baggageInterceptor()).compose(other)),
    ],
    [
      'our interceptor composed earlier, below a retry',
      false,
      (other) => ownFetch(agent(baggageInterceptor()).compose(retry(), other)),
    ],
    [
      'our interceptor below it, and instrumentHttp',
      true,
      (other) => (instrument(), byRequest(agent(baggageInterceptor(), other))),
    ],
  ];

  describe(name, () => {
    const codes = useDefaults();
    let requests;
    beforeEach(() => {
      requests = [];
      configure({ reply: true, sendTo: ['127.0.0.1'] });
    });
    const echo = (headers = {}) =>
      plainServer((request, response) => {
        requests.push(request.headers);
        response.writeHead(200, { ...headers, 'baggage-reply': reply() }).end(request.headers.baggage);
      });

    test('a MockAgent matches the real header of a listed host, and its reply is joined', async () => {
      instrument();
      const mock = new undici.MockAgent();
      mock.disableNetConnect();
      const seen = [];
      const answer = ({ headers }) => (seen.push(headers), 'ok');
      const origin = await echo();
      const [listed, unlisted] = [mock.get(origin), mock.get(byName(origin))];
      listed
        .intercept({ path: '/', headers: { baggage: 'tenant=a' } })
        .reply(200, answer, { headers: { 'baggage-reply': reply() } })
        .times(3);
      unlisted.intercept({ path: '/' }).reply(200, answer);
      const rowsAfter = (call, url) =>
        within('tenant=a', () => call(url).then(() => [rows.get(), ActiveBaggage.missedReply()]));
      for (const call of [byRequest(mock), ownFetch(mock), byRequest(listed)]) {
        expect(await rowsAfter(call, origin)).toEqual([1, false]);
      }
      await rowsAfter(byRequest(mock), byName(origin));
      const names = seen.map((headers) =>
        Object.keys(headers ?? {}).filter((key) => key.startsWith('baggage')),
      );
      expect(names).toEqual([['baggage'], ['baggage'], ['baggage'], []]);
    });

    test("a pool's own origin decides, whatever the call claims", async () => {
      instrument();
      const origin = await echo();
      const pool = kept(new undici.Pool(byName(origin), { connections: 1 }));
      const call = () => pool.request({ origin, path: '/', method: 'GET' }).then(({ body }) => body.text());
      expect(await within('secret=1', () => Promise.all([call(), call(), call()]))).toEqual(['', '', '']);
    });

    test('a dispatcher that has a connection already is covered', async () => {
      const origin = await echo();
      const call = byRequest(kept(new undici.Client(origin)));
      await call(origin);
      instrument();
      expect(await within('a=1', () => call(origin))).toBe('a=1');
    });

    test('an upgrade carries the context, joins the reply and is answered', async () => {
      instrument();
      const origin = await plainServer((request, response) => {
        requests.push(request.headers);
        response.socket.write(
          `HTTP/1.1 101 Up\r\nConnection: upgrade\r\nUpgrade: test\r\nbaggage-reply: ${reply()}\r\n\r\n`,
        );
      });
      await within('a=1', async () => {
        const { socket } = await undici.upgrade(origin, {
          protocol: 'test',
          dispatcher: kept(new undici.Agent()),
        });
        socket.destroy();
        expect([requests[0].baggage, rows.get(), ActiveBaggage.missedReply()]).toEqual(['a=1', 1, false]);
      });
    });

    test('a client that holds a call back, or refuses it, is not taken for one with silent channels', async () => {
      instrument();
      class Patient extends undici.Client {
        dispatch(...args) {
          setImmediate(() => super.dispatch(...args));
          return true;
        }
      }
      const origin = await echo();
      const [patient, closed] = [kept(new Patient(origin)), new undici.Client(origin)];
      await closed.close();
      await within('a=1', async () => {
        expect(await byRequest(patient)(origin)).toBe('a=1');
        await expect(byRequest(closed)(origin)).rejects.toBeDefined();
        expect([rows.get(), ActiveBaggage.missedReply(), codes]).toEqual([1, false, []]);
      });
    });

    test('a bad call fails as it does without us, and is not missed', async () => {
      const origin = await echo();
      const dispatcher = kept(new undici.Agent());
      const bad = [
        { headers: ['odd'] },
        { headers: 5 },
        { headers: { baggage: 'a=\n' } },
        { headers: { 'a b': '1' } },
        { method: 'a b' },
      ];
      const errors = () =>
        Promise.all(bad.map((options) => undici.request(origin, { ...options, dispatcher }).catch(String)));
      const without = await errors();
      instrument();
      await within('a=1', async () => {
        expect([await errors(), ActiveBaggage.missedReply(), requests]).toEqual([without, false, []]);
      });
    });

    test("fetch follows a redirect with its own call's context, when the scope has become another request's", async () => {
      instrument();
      const origin = await plainServer((request, response) => {
        requests.push(request.headers.baggage);
        response.writeHead(request.url === '/' ? 302 : 200, { location: '/next' }).end();
      });
      await within('request=1', () => {
        const call = ownFetch(kept(new undici.Agent()))(origin);
        ActiveBaggage.discard();
        return call;
      });
      expect(requests).toEqual(['request=1', 'request=1']);
    });

    testIf(retry).each([
      ['a listed host', (origin) => origin, 'a=1,mine=1'],
      ['another host', byName, 'mine=1'],
    ])('RetryAgent resumes a cut body at %s with the header of its first try', async (_, at, expected) => {
      instrument();
      let cut;
      const origin = await plainServer((request, response) => {
        requests.push(request.headers.baggage);
        if (request.headers.range)
          return response.writeHead(206, { 'content-range': 'bytes 2-3/4' }).end('cd');
        response.writeHead(200, { 'content-length': 4 }).write('ab');
        cut = () => response.destroy();
      });
      const dispatcher = kept(new undici.RetryAgent(new undici.Agent(), { minTimeout: 1 }));
      const response = await asServer('a=1', () =>
        undici
          .fetch(at(origin), { dispatcher, headers: { baggage: 'a=1,mine=1' } })
          .finally(() => Items.set('a', 'later')),
      );
      let body = '';
      for await (const chunk of response.body) {
        if (body === '') cut();
        body += Buffer.from(chunk);
      }
      expect([body, requests]).toEqual(['abcd', [expected, expected]]);
    });

    testIf(retry)(
      "a call that waits in a Pool that was composed before instrumentHttp never gets another's context",
      async () => {
        const origin = await echo();
        const call = byRequest(kept(new undici.Pool(origin, { connections: 1 })).compose(retry()));
        instrument();
        const ids = ['id=1', 'id=2', 'id=3', 'id=4'];
        const got = await Promise.all(ids.map((id) => within(id, () => call(origin))));
        expect(got.map((header, at) => header || ids[at])).toEqual(ids);
        expect(codes.filter((code) => code === 'uncovered-call')).toHaveLength(
          got.filter((header) => header === '').length,
        );
      },
    );

    testIf(redirect && retry).each([
      ['adds a member', (header) => `${header},more=1`, ['a=1,mine=1,more=1', 'mine=1,more=1']],
      ['drops a member', (header) => header.replace(',mine=1', ''), ['a=1', undefined]],
      ['removes the header', () => undefined, [undefined, undefined]],
    ])('an interceptor that %s is obeyed, and the host is still checked', async (_, change, expected) => {
      instrument();
      const origin = await plainServer((request, response) => {
        requests.push(request.headers.baggage);
        response.writeHead(request.url === '/' ? 302 : 200, { location: `${byName(origin)}/next` }).end();
      });
      const editing = (dispatch) => (options, handler) =>
        dispatch({ ...options, headers: { baggage: change(options.headers.baggage) } }, handler);
      const call = byRequest(agent(redirect({ maxRedirections: 1 }), editing));
      await within('a=1', () => call(origin, { baggage: 'mine=1' }));
      expect(requests).toEqual(expected);
    });

    testIf(undici.SnapshotAgent)('a SnapshotAgent records and replays each tenant apart', async () => {
      instrument();
      const folder = mkdtempSync(join(tmpdir(), 'baggage-snapshots-'));
      afterTest(() => rmSync(folder, { recursive: true }));
      const [origin, snapshotPath] = [await echo(), join(folder, 'calls.json')];
      for (const mode of ['record', 'playback']) {
        const snapshots = new undici.SnapshotAgent({ mode, snapshotPath });
        for (const tenant of ['t=a', 't=b'])
          expect(await within(tenant, () => byRequest(snapshots)(origin))).toBe(tenant);
        if (mode === 'record') await snapshots.saveSnapshots();
        await snapshots.close();
      }
      expect(requests).toHaveLength(2);
      expect(readFileSync(snapshotPath, 'utf8')).not.toContain('baggage-reply-to');
    });

    testIf(cache)(
      "a cache that was composed before instrumentHttp never serves another tenant's response",
      async () => {
        const origin = await echo(VARYING);
        const call = byRequest(agent(cache()));
        instrument();
        const bodies = [await within('t=a', () => call(origin)), await within('t=b', () => call(origin))];
        expect([
          [['t=a', 't=b'], 'interceptor-order'],
          [['', ''], 'uncovered-call'],
        ]).toContainEqual([bodies, codes[0]]);
      },
    );

    testIf(cache)(
      'a call that a cache saw with no baggage gets none when its name turns out to be a listed address',
      async () => {
        instrument();
        const origin = await echo(VARYING);
        const lookup = (_origin, _options, done) =>
          done(null, [{ address: '127.0.0.1', family: 4, ttl: 1000 }]);
        const dns = () => undici.interceptors.dns({ lookup, dualStack: false });
        const bodies = [];
        for (const call of [byRequest(agent(dns())), byRequest(agent(dns(), cache()))]) {
          for (const tenant of ['t=a', 't=b']) bodies.push(await within(tenant, () => call(byName(origin))));
        }
        expect(bodies).toEqual(['t=a', 't=b', '', '']);
      },
    );

    testIf(deduplicate)(
      'the ids that a proxy copies from its callers are gone before a deduplicator sees them',
      async () => {
        instrument();
        const [origin, call] = [await echo(), byRequest(agent(deduplicate()))];
        await Promise.all(
          ['one', 'two'].map((id) => within('t=a', () => call(origin, { 'baggage-reply-to': id }))),
        );
        expect(requests.map((headers) => headers['baggage-reply-to'].length)).toEqual([16]);
      },
    );

    testIf(cache)('a retry beneath a cache carries the header that the cache saw', async () => {
      instrument();
      const origin = await plainServer((request, response) => {
        const status = requests.push(request.headers) === 1 ? 503 : 200;
        response.writeHead(status, status === 200 ? VARYING : {}).end(request.headers.baggage);
      });
      const call = byRequest(agent(retry({ minTimeout: 1 }), cache()));
      await within('t=a', () => Promise.all([call(origin), Items.set('t', 'b')]));
      expect([await within('t=a', () => call(origin)), requests.length]).toEqual(['t=a', 2]);
    });

    testIf(deduplicate).each([
      ['beside', (...others) => agent(baggageInterceptor(), ...others)],
      ['before', (...others) => agent(baggageInterceptor()).compose(others)],
    ])(
      'with ours composed %s a deduplicator and a redirect, each tenant is redirected',
      async (_, compose) => {
        const location = await echo();
        const origin = await plainServer((_, response) => response.writeHead(302, { location }).end());
        const call = byRequest(compose(redirect({ maxRedirections: 1 }), deduplicate()));
        const tenants = ['t=a', 't=b'];
        expect(await Promise.all(tenants.map((tenant) => within(tenant, () => call(origin))))).toEqual(
          tenants,
        );
      },
    );

    testIf(deduplicate)(
      'our interceptor adds nothing beneath a deduplicator that saw no header',
      async () => {
        const location = await echo();
        const origin = await plainServer((_, response) => response.writeHead(302, { location }).end());
        const call = byRequest(agent(redirect({ maxRedirections: 1 }), deduplicate(), baggageInterceptor()));
        const calls = ['t=a', 't=b'].map((tenant) => within(tenant, () => call(byName(origin))));
        expect(await Promise.all(calls)).toEqual(['', '']);
      },
    );

    testIf(cache).each(setUps)(
      'with %s, a cache gives each tenant its own response',
      async (_, sees, setUp) => {
        const origin = await echo(VARYING);
        const call = setUp(cache());
        const results = [];
        for (const tenant of ['', 't=a', 't=b', 't=a']) {
          results.push(
            await within(tenant, () =>
              call(origin).then((body) => [body, rows.get(), ActiveBaggage.missedReply()]),
            ),
          );
        }
        expect(results).toEqual([
          ['', 1, false],
          ['t=a', 1, false],
          ['t=b', 1, false],
          ['t=a', sees ? 0 : 1, false],
        ]);
        expect([requests.length, codes.includes('interceptor-order')]).toEqual(sees ? [3, false] : [4, true]);
      },
    );

    testIf(cache)(
      'a cache above a handler that hides it still gives each tenant its own response',
      async () => {
        const origin = await echo(VARYING);
        const call = byRequest(
          agent(baggageInterceptor()).compose(undici.interceptors.responseError(), cache()),
        );
        expect([await within('t=a', () => call(origin)), await within('t=b', () => call(origin))]).toEqual([
          't=a',
          't=b',
        ]);
      },
    );

    testIf(deduplicate).each(setUps)(
      'with %s, only the calls of one tenant are merged',
      async (_, sees, setUp) => {
        const origin = await echo();
        const call = setUp(deduplicate());
        const results = await Promise.all(
          ['t=a', 't=b', 't=a'].map((tenant) =>
            within(tenant, () =>
              call(origin).then((body) => [body, rows.get(), ActiveBaggage.missedReply()]),
            ),
          ),
        );
        expect(results).toEqual([
          ['t=a', 1, false],
          ['t=b', 1, false],
          ['t=a', sees ? 0 : 1, false],
        ]);
        expect(requests).toHaveLength(sees ? 2 : 3);
      },
    );
  });
}
