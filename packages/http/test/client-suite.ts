import { EventEmitter, once } from 'node:events';
import http from 'node:http';
import http2 from 'node:http2';
import https from 'node:https';
import { ActiveBaggage, Baggage, configure, Items, Totals } from '../../runtime/src';
import { clientContract } from '../../transport/test/client-contract';
import { owner, replyTo, rows, useDefaults, view } from '../../transport/test/plane';
import { withBaggage } from '../src';
import { observeAttempts } from '../src/observers';
import { afterTest, byName, encodeReply, instrument, listen, send as sendByNode, tls } from './loopback';

/** JSON, so that an RPC client takes it too. */
export const BODY = '"ok"';

const within = (header, fn) => ActiveBaggage.run(Baggage.fromText(header), fn);
const linesOf = ({ rawHeaders }, name) =>
  rawHeaders.filter((_, at) => at % 2 === 1 && rawHeaders[at - 1].toLowerCase() === name);

/** A server that `instrumentHttp` does not reach. */
export function serve(protocol, handler) {
  const typed = (request, response) => {
    response.setHeader('content-type', 'application/json');
    return handler(request, response);
  };
  const server = {
    http: () => http.createServer(typed),
    https: () => https.createServer(tls(), typed),
    h2: () => http2.createServer(typed),
    'h2 over TLS': () => http2.createSecureServer(tls(), typed),
  }[protocol]();
  server.emit = EventEmitter.prototype.emit;
  return listen(server, isSecure(protocol) ? 'https' : 'http');
}

const isSecure = (protocol) => protocol === 'https' || protocol === 'h2 over TLS';

/** Answers for any target itself, through a tunnel or not, and keeps each request that it could read. */
export async function forwardProxy() {
  const seen = [];
  const server = http.createServer((request, response) => {
    seen.push(request);
    response.setHeader('content-type', 'application/json').end(BODY);
  });
  server.emit = EventEmitter.prototype.emit;
  server.on('connect', (request, socket) => {
    seen.push(request);
    socket.write('HTTP/1.1 200 OK\r\n\r\n');
    server.emit('connection', socket);
  });
  return { origin: await listen(server), seen };
}

/** What every HTTP client must do: the contract of all transports, and what only HTTP has. See client-kinds.js. */
export function httpClientContract(name, kind, { instrumented = true } = {}) {
  const protocol = kind.protocol ?? 'http';
  function open(options = {}) {
    if (instrumented) instrument();
    const { send, close } = kind.open({ ...options, ca: isSecure(protocol) ? tls().cert : undefined });
    afterTest(close);
    return (url, more = {}) => send(url, more);
  }
  const testIf = (feature, ...args) => kind.can.includes(feature) && test(...args);

  clientContract(name, {
    startsLater: kind.startsLater,
    async connect(handler) {
      const origin = await serve(protocol, async (request, response) => {
        const { reply, fail } = (await handler(linesOf(request, 'baggage'))) ?? {};
        if (reply) response.setHeader('Baggage-Reply', encodeReply(reply));
        // node-fetch 2 takes a chunked response for a cut one when a queued call gets its socket.
        response.writeHead(fail ? 500 : 200, { 'content-length': BODY.length }).end(BODY);
      });
      const send = open({ connections: 2 });
      return {
        call: (baggage) => send(origin, { headers: Object.freeze(baggage ? { Baggage: baggage } : {}) }),
        close() {},
      };
    },
  });

  describe(`${name} keeps the contract of HTTP clients`, () => {
    const codes = useDefaults();
    let requests;
    beforeEach(() => {
      requests = [];
      configure({ reply: true, sendTo: ['127.0.0.1'] });
    });
    const plain = (handler = (_, response) => response.end(BODY)) =>
      serve(protocol, (request, response) => (requests.push(request), handler(request, response)));
    const callee = (handler) => plain(withBaggage(handler));
    const sent = (header) => requests.map((request) => linesOf(request, header).join('\n'));
    const drop = (request) => (request.stream ? request.stream.session.destroy() : request.socket.destroy());
    // A certificate names only the address.
    const unlisted = (origin) =>
      isSecure(protocol) ? (configure({ sendTo: 'none' }), origin) : byName(origin);

    test('each call to a listed host has an id of its own, in place of one that was copied', async () => {
      const [origin, send] = [await plain(), open()];
      const headers = { 'Baggage-Reply-To': 'copied' };
      await within('', async () => {
        await send(origin);
        await send(origin, { headers });
        await send(unlisted(origin), { headers });
      });
      const id = expect.stringMatching(/^[\w-]{16}$/);
      expect(sent('baggage-reply-to')).toEqual([id, id, '']);
      expect(new Set(sent('baggage-reply-to')).size).toBe(3);
      const names = requests.flatMap(({ headers }) => Object.keys(headers));
      expect(new Set(names.filter((header) => header.includes('baggage')))).toEqual(
        new Set(['baggage-reply-to']),
      );
    });

    test('headers that a signature covers go byte for byte, and the reply that names them counts', async () => {
      const origin = await callee((_, response) => (rows.add(1), response.end(BODY)));
      const headers = {
        baggage: 'job=7 , zone=%62',
        'baggage-reply-to': 'signed',
        'signature-input': 'sig=("@path" "baggage" "baggage-reply-to");keyid="k"',
      };
      await within('a=1', async () => {
        await open()(origin, { headers });
        expect([rows.get(), codes]).toEqual([1, ['signed-header']]);
      });
      expect([sent('baggage'), sent('baggage-reply-to')]).toEqual([[headers.baggage], ['signed']]);
    });

    test('a header to which there is nothing to add goes byte for byte', async () => {
      const [origin, send] = [await plain(), open()];
      const headers = { baggage: 'job=7, zone=%62' };
      await within('', () => send(origin, { headers }));
      await within('zone=b', () => send(origin, { headers }));
      await within('secret=1', () => send(unlisted(origin), { headers }));
      expect(sent('baggage')).toEqual(Array(3).fill(headers.baggage));
    });

    test("a reply that a cache stored for another call is ignored, by its id or by the response's Age", async () => {
      const first = await serve(
        'http',
        withBaggage((_, response) => (owner.set('a'), response.end())),
      );
      const { headers } = await sendByNode(first, { headers: { 'baggage-reply-to': 'first' }, agent: false });
      const stored = [
        { 'baggage-reply': headers['baggage-reply'] },
        { 'baggage-reply': encodeReply(replyTo('', () => owner.set('a'))), age: '0' },
      ];
      const send = open();
      const cache = await plain((_, response) => response.writeHead(200, stored.shift()).end(BODY));
      await within('', async () => {
        await send(cache);
        await send(cache);
        expect([view(), ActiveBaggage.missedReply(), codes]).toEqual([
          {},
          false,
          ['reply-cached', 'reply-cached'],
        ]);
      });
    });

    test('a call is unanswered from its start until its reply', async () => {
      const origin = await callee((_, response) => (Totals.add('n', 2), response.end(BODY)));
      const send = open();
      await within('', async () => {
        const call = send(origin);
        if (!kind.startsLater) expect(ActiveBaggage.missedReply()).toBe(true);
        await call;
        expect([ActiveBaggage.missedReply(), Totals.get('n'), codes]).toEqual([false, 2, []]);
      });
    });

    test('what a callee adds while it streams is joined before the reader sees the end', async () => {
      const origin = await callee((_, response) => {
        rows.add(1);
        response.write(BODY.slice(0, 2), () =>
          setImmediate(() => {
            rows.add(100);
            Totals.add('n', 5);
            response.end(BODY.slice(2));
          }),
        );
      });
      const send = open();
      await within('', async () => {
        await send(origin);
        expect([rows.get(), Totals.get('n'), Totals.incomplete()]).toEqual([101, 5, false]);
      });
    });

    test.each([
      ['a reset before the head', (request) => drop(request)],
      ['a reset in the body', (request, response) => response.write('"o', () => drop(request))],
    ])('%s is a missed reply', async (_, handler) => {
      const [origin, send] = [await callee(handler), open()];
      await within('', async () => {
        await send(origin).catch(() => {});
        expect([ActiveBaggage.missedReply(), requests.length > 0]).toEqual([true, true]);
      });
    });

    test('an abort after the callee has begun is a missed reply, for good', async () => {
      const controller = new AbortController();
      let closed;
      const origin = await callee((_, response) => {
        closed = once(response, 'close');
        controller.abort();
      });
      const send = open();
      await within('', async () => {
        await expect(send(origin, { signal: controller.signal })).rejects.toBeDefined();
        await closed;
        expect([ActiveBaggage.missedReply(), Totals.incomplete()]).toEqual([true, true]);
      });
    });

    test.each([
      [500, false],
      [502, true],
      [504, true],
    ])('for a %d with no reply, missedReply is %s', async (status, missed) => {
      const [origin, send] = [await plain((_, response) => response.writeHead(status).end(BODY)), open()];
      await within('', async () => {
        await send(origin);
        expect(ActiveBaggage.missedReply()).toBe(missed);
      });
    });

    test('a call that was never sent, or failed at a host that is not listed, is not missed', async () => {
      const gone = http.createServer();
      const refused = await listen(gone, isSecure(protocol) ? 'https' : 'http');
      const [origin, send] = [await plain(drop), open()];
      await once(gone.close(), 'close');
      await within('', async () => {
        await expect(send(refused)).rejects.toBeDefined();
        await send(unlisted(origin)).catch(() => {});
        expect(ActiveBaggage.missedReply()).toBe(false);
      });
    });

    test('an observer is told of each attempt once, and its headers go out', async () => {
      const origin = await plain((request, response) =>
        requests.length > 1 ? drop(request) : response.end(BODY),
      );
      const log = [];
      afterTest(
        observeAttempts((attempt) => {
          log.push([new URL(attempt.url).origin, attempt.listed, Items.get('id')]);
          attempt.setHeader('traceparent', 'ours');
          attempt.setHeader('tracestate', '');
          attempt.setContext(Baggage.fromText('id=span'));
          return {
            response: (status) => log.push([status, Items.get('id')]),
            end: (error) => log.push([error === undefined ? 'end' : 'error', Items.get('id')]),
          };
        }),
      );
      const send = open();
      await within('id=1', () => send(origin, { headers: { Traceparent: 'old', tracestate: 'old' } }));
      await within('id=2', () => send(origin).catch(() => {}));
      expect(log).toEqual([
        [origin, true, '1'],
        [200, '1'],
        ['end', '1'],
        [origin, true, '2'],
        ['error', '2'],
      ]);
      expect(['traceparent', 'tracestate', 'baggage'].map((header) => sent(header)[0])).toEqual([
        'ours',
        '',
        'id=span',
      ]);
    });

    if (!isSecure(protocol)) {
      testIf(
        'redirects',
        'a redirect carries the context as it is now, and only to a listed host',
        async () => {
          const origin = await callee((_, response) => {
            const location = [origin, byName(origin), origin][requests.length - 1];
            Items.set('hop', String(requests.length));
            response
              .writeHead(location ? 302 : 200, location ? { location: `${location}/${requests.length}` } : {})
              .end(BODY);
          });
          const send = open();
          await within('hop=0,secret=1', async () => {
            await send(origin, { headers: { baggage: 'mine=1' } });
            expect([view(), ActiveBaggage.missedReply()]).toEqual([{ hop: '4', secret: '1' }, false]);
          });
          expect(sent('baggage')).toEqual([
            'hop=0,secret=1,mine=1',
            'hop=1,secret=1,mine=1',
            'mine=1',
            'hop=2,secret=1,mine=1',
          ]);
          expect(sent('baggage-reply-to').map((id) => id.length)).toEqual([16, 16, 0, 16]);
        },
      );
    }

    testIf('retries', "each try carries its caller's context, and a dropped one is missed", async () => {
      const origin = await callee((request, response) => {
        const tries = sent('baggage').filter((header) => header === request.headers.baggage).length;
        if (tries === 1 && Items.get('id') === 'dropped') drop(request);
        else if (tries === 1) response.writeHead(500).end(BODY);
        else {
          owner.set(Items.get('id'));
          response.end(BODY);
        }
      });
      const send = open({ retries: true, connections: 1 });
      const call = (id) =>
        within(`id=${id}`, () => send(origin).then(() => [owner.get(), ActiveBaggage.missedReply()]));
      expect(await Promise.all(['a', 'b'].map(call))).toEqual([
        ['a', false],
        ['b', false],
      ]);
      expect(await call('dropped')).toEqual(['dropped', true]);
      expect(sent('baggage').sort()).toEqual(
        ['a', 'a', 'b', 'b', 'dropped', 'dropped'].map((id) => `id=${id}`),
      );
      expect(new Set(sent('baggage-reply-to')).size).toBe(6);
    });

    testIf(
      'proxy',
      'a forward proxy sees the context only if it and the final host are both listed',
      async () => {
        const [{ origin: proxy, seen }, origin] = [await forwardProxy(), await plain()];
        const through = async (via, url) => {
          await within('secret=1', () => open({ proxy: via })(url));
          const read = seen.splice(0).flatMap((request) => request.rawHeaders);
          return [read.length > 0, read.filter((text) => /^(secret=1|baggage-reply-to)$/.test(text)).length];
        };
        expect([
          await through(proxy, origin),
          await through(byName(proxy), origin),
          await through(proxy, byName(origin)),
        ]).toEqual([
          [true, 2],
          [true, 0],
          [true, 0],
        ]);
      },
    );
  });
}
