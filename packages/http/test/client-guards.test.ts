import { channel } from 'node:diagnostics_channel';
import { EventEmitter, once } from 'node:events';
import http from 'node:http';
import http2 from 'node:http2';
import { promisify } from 'node:util';
import * as undici from 'undici';
import { ActiveBaggage, configure } from '../../runtime/src';
import { replyTo, rows, useDefaults } from '../../transport/test/plane';
import { instrumentHttp } from '../src';
import { observeAttempts } from '../src/observers';
import { patch } from '../src/patch';
import { recorder, within } from './calls';
import { serve } from './client-suite';
import { afterTest, byName, encodeReply, instrument, keptAgent, send } from './loopback';

const codes = useDefaults();

const throwing = () =>
  new Proxy(
    {},
    {
      get: () => {
        throw new Error('no');
      },
    },
  );

describe('patch', () => {
  test('keeps the name and the own properties of a function, as they change', () => {
    const original = Object.assign(
      function theirs(count) {
        original.calls += count;
      },
      { calls: 0, [promisify.custom]: 'kept' },
    );
    const holder = { method: original };
    const undo = patch(holder, 'method', (method) => method);
    holder.method(1);
    holder.method.calls += 10;
    const { name, length } = holder.method;
    expect([name, length, { ...holder.method }, original.calls]).toEqual([
      'theirs',
      1,
      { calls: 11, [promisify.custom]: 'kept' },
      11,
    ]);
    undo();
    expect(holder.method).toBe(original);
  });

  test.each([
    ['missing', {}],
    ['frozen', Object.freeze({ method() {} })],
    ['behind a getter that throws', throwing()],
  ])('leaves a method that is %s, with a diagnostic', (_, holder) => {
    patch(holder, 'method', (method) => method)();
    expect(codes).toEqual(['hook-failed']);
  });
});

describe('a node:http request', () => {
  beforeEach(() => instrument());

  test.each([
    ['has lost its host', (request) => delete request.host],
    [
      'has an agent whose properties throw',
      (request) => Object.defineProperty(request.agent, 'proxy', { get: () => throwing().proxy }),
    ],
  ])('that %s goes out without baggage', async (_, spoil) => {
    const { origin, requests } = await recorder();
    await within('a=1', async () => {
      const { status } = await send(
        origin,
        { agent: keptAgent() },
        (request) => (spoil(request), request.end()),
      );
      expect([status, requests[0].headers.baggage, codes, ActiveBaggage.missedReply()]).toEqual([
        200,
        undefined,
        ['hook-failed'],
        false,
      ]);
    });
  });

  test.each([[undefined], [null], [{}], [Object.freeze(new EventEmitter())], [throwing()]])(
    'hands its listener whatever a mock emits as the response (%#)',
    async (response) => {
      const { origin } = await recorder();
      const request = within('a=1', () => http.get(origin).on('error', () => {}));
      let got = 'nothing';
      request.once('response', (given) => (got = given)).emit('response', response);
      request.destroy();
      expect(got === response).toBe(true);
    },
  );

  test("lets the application's own exceptions pass, and a request that was never made is not missed", () =>
    within('a=1', () => {
      const make = (options) => () => http.get({ host: '127.0.0.1', port: 1, ...options });
      expect(make({ headers: { ok: '1', bad: '\n' } })).toThrow('Invalid character');
      expect(make({ headers: ['Host', 'test', 'bad', '\n'] })).toThrow('Invalid character');
      expect(make({ port: -1, headers: ['Host', 'test'] })).toThrow('Port should be');
      expect([ActiveBaggage.missedReply(), codes]).toEqual([false, []]);
    }));

  test('is unanswered before it is ended, and not missed if it is destroyed in a queue or before it is sent', async () => {
    const { origin } = await recorder();
    const agent = keptAgent({ maxSockets: 1 });
    const first = send(origin, { agent });
    await within('', async () => {
      const requests = [http.request(origin), http.get(origin, { agent })];
      expect(ActiveBaggage.missedReply()).toBe(true);
      await Promise.all(requests.map((request) => once(request.destroy(), 'error')));
      expect(ActiveBaggage.missedReply()).toBe(false);
    });
    await first;
  });

  test('does not show our headers to whoever copies its own', async () => {
    configure({ reply: true });
    const { origin, requests } = await recorder();
    const request = within('a=1', () => http.get(origin, { headers: { baggage: 'mine=1' } }));
    await once(request, 'response');
    expect({ ...request.getHeaders() }).toEqual({ baggage: 'mine=1', host: new URL(origin).host });
    expect(requests[0].headers.baggage).toBe('a=1,mine=1');
  });

  test('is not taken for proxied when its agent has empty options for a proxy', async () => {
    const { origin, requests } = await recorder();
    await within('a=1', () => send(origin, { agent: Object.assign(keptAgent(), { proxy: {} }) }));
    expect(requests[0].headers.baggage).toBe('a=1');
  });

  test('carries nothing through an agent that sends the whole URL to a proxy that it does not name', async () => {
    const { origin, requests } = await recorder();
    const agent = keptAgent();
    agent.addRequest = (request, options) => {
      request.path = origin + request.path;
      http.Agent.prototype.addRequest.call(agent, request, options);
    };
    await within('secret=1', () => send(origin, { agent }));
    expect([requests[0].headers.baggage, codes]).toEqual([undefined, ['withheld', 'reply-ignored']]);
  });
});

test.each(['request:create', 'request:headers', 'request:trailers', 'request:error', 'client:sendHeaders'])(
  'no message on undici:%s ends the process',
  async (name) => {
    instrument();
    const { origin } = await recorder();
    const requests = [
      undefined,
      {},
      Object.freeze({ origin, method: 'GET', path: '/', headers: [] }),
      { origin, path: '/', headers: 5 },
      throwing(),
    ];
    const messages = [undefined, {}, throwing(), ...requests.map((request) => ({ request }))];
    class Odd extends undici.Dispatcher {
      dispatch({ message }, handler) {
        channel(`undici:${name}`).publish(message);
        handler.onError(new Error('over'));
      }
    }
    for (const message of messages) {
      await expect(
        within('a=1', () => new Odd().request({ origin, path: '/', method: 'GET', message })),
      ).rejects.toThrow('over');
    }
    // Node throws what a subscriber has thrown on the next tick.
    await new Promise(setImmediate);
    expect(codes).toContain('hook-failed');
  },
);

test('an emitter with a dispatch of its own is left alone', () => {
  instrument();
  class Store extends EventEmitter {
    #dispatch = 1;
    get dispatch() {
      return this.#dispatch;
    }
  }
  expect([new Store().dispatch, codes]).toEqual([1, []]);
});

test('an observer that throws, or sets a bad header, does not touch the call', async () => {
  instrument();
  const { origin, requests } = await recorder();
  afterTest(observeAttempts((attempt) => void attempt.setHeader('traceparent', 'a\r\nb: c')));
  afterTest(observeAttempts(throwing));
  await within('a=1', () => send(origin));
  expect([requests[0].headers.baggage, requests[0].headers.b, codes]).toEqual([
    'a=1',
    undefined,
    Array(3).fill('hook-failed'),
  ]);
});

describe('a global fetch that is not that of Node', () => {
  function replace(replacement) {
    const original = fetch;
    globalThis.fetch = replacement(original);
    afterTest(() => (globalThis.fetch = original));
    instrument();
  }

  test('sees the header in any form that it was given, and its reply is joined', async () => {
    const seen = [];
    const headers = { 'baggage-reply': encodeReply(replyTo('', () => rows.add(1))) };
    replace(
      () =>
        async (...args) => (
          seen.push([...new Request(...args).headers].join(' ')),
          new Response('', { headers })
        ),
    );
    const url = 'http://127.0.0.1:1';
    const given = { x: '1', Baggage: 'mine=1' };
    for (const args of [
      [url, { headers: given }],
      [url, { headers: Object.entries(given) }],
      [url, { headers: new Headers(given) }],
      [new Request(url, { headers: given })],
    ]) {
      await within('a=1', async () => {
        const call = fetch(...args);
        expect(ActiveBaggage.missedReply()).toBe(true);
        await call;
        expect([rows.get(), ActiveBaggage.missedReply()]).toEqual([1, false]);
      });
    }
    expect(seen).toEqual(Array(4).fill('baggage,a=1,mine=1 x,1'));
  });

  test('gets its arguments as they were when there is nothing to add, and its result is kept', () => {
    const mock = jest.fn(() => 'no promise');
    replace(() => mock);
    expect(within('', () => fetch('http://127.0.0.1:1'))).toBe('no promise');
    expect(fetch.mock.calls).toEqual([['http://127.0.0.1:1']]);
  });

  test('may call the real one later: the host is checked at each redirect, and a reply counts once', async () => {
    configure({ sendTo: ['127.0.0.1'] });
    const { origin, itemsSent } = await recorder();
    replace(
      (real) =>
        async (...args) => (await null, real(new Request(...args))),
    );
    await within('secret=1', async () => {
      await fetch(`${origin}/?to=${byName(origin)}`);
      expect([itemsSent('secret'), rows.get()]).toEqual([['1', undefined], 1]);
    });
  });

  test('that comes after instrumentHttp is covered by calling that again', async () => {
    instrument();
    const [ours, seen] = [fetch, []];
    globalThis.fetch = async (_, init) => void seen.push(init?.headers);
    const undo = instrumentHttp();
    await within('a=1', () => fetch('http://127.0.0.1:1'));
    undo();
    afterTest(() => (globalThis.fetch = ours));
    expect(seen).toEqual([{ baggage: 'a=1' }]);
  });
});

describe('a node:http2 session', () => {
  let seen;
  async function connect(at = (origin) => origin) {
    seen = [];
    const origin = await serve('h2', ({ headers }, response) => (seen.push(headers), response.end()));
    const session = http2.connect(at(origin));
    afterTest(() => session.destroy());
    return session;
  }
  const closed = (stream) => once(stream.resume(), 'close');

  test('that is older than instrumentHttp is covered, keeps sensitiveHeaders, and does not show our header', async () => {
    const session = await connect();
    await closed(session.request());
    instrument();
    const stream = within('a=1', () => session.request({ key: '1', [http2.sensitiveHeaders]: ['key'] }));
    await closed(stream);
    expect([seen[1].baggage, seen[1][http2.sensitiveHeaders], stream.sentHeaders.baggage]).toEqual([
      'a=1',
      ['key'],
      undefined,
    ]);
  });

  test('goes by the host that it connected to, whatever a request claims', async () => {
    instrument();
    configure({ sendTo: ['127.0.0.1'] });
    const session = await connect(byName);
    await within('secret=1', () => closed(session.request({ ':authority': '127.0.0.1' })));
    expect(seen[0].baggage).toBeUndefined();
  });

  test('refuses bad headers in its own words, and the call is not missed', async () => {
    const session = await connect();
    instrument();
    within('a=1', () => {
      expect(() => session.request({ connection: 'close' })).toThrow('HTTP/1 Connection specific');
      expect(() => session.request(5)).toThrow('"headers" argument');
      expect([ActiveBaggage.missedReply(), codes]).toEqual([false, []]);
    });
  });
});
