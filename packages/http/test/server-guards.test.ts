import { EventEmitter } from 'node:events';
import http from 'node:http';
import http2 from 'node:http2';
import net from 'node:net';
import express from 'express';
import { state } from '../../api/src/internal';
import { configure, Items } from '../../runtime/src';
import { useDefaults, view } from '../../transport/test/plane';
import { baggageMiddleware, withBaggage } from '../src';
import { onServed } from '../src/internal';
import { add, flushed, replies } from './answers';
import { afterTest, http2Client, instrumentOnlyServers, listen, send } from './loopback';

const codes = useDefaults();

const HEADER = 'tenant=a,admin=1';

function fail(): never {
  throw new Error('failed on purpose');
}

const throwing = () => new Proxy({}, { get: fail, set: fail, has: fail, ownKeys: fail });
const withGetter = (target, name) => Object.defineProperty(target, name, { get: fail });
const plainRequest = () => ({ headers: { baggage: HEADER }, rawHeaders: ['Baggage', HEADER] });

async function raw(origin, text) {
  const socket = net.connect(Number(new URL(origin).port), '127.0.0.1');
  socket.write(text);
  return (await socket.toArray()).join('');
}

describe('with an accept list', () => {
  beforeEach(() => configure({ accept: ['tenant'], reply: true }));

  test.each(['constructor', '__proto__', 'toString'])(
    'a header named %s does not stop a request',
    async (name) => {
      instrumentOnlyServers();
      const origin = await listen(
        http.createServer((request, response) => response.end(request.headers.baggage)),
      );
      const head = `GET / HTTP/1.0\r\n${name}: x\r\nbaggage: ${HEADER}\r\n\r\n`;
      expect([await raw(origin, head), codes]).toEqual([
        expect.stringMatching(/ 200 [^]*\ntenant=a$/),
        ['refused'],
      ]);
    },
  );

  test('Node can still make a response for an HTTP/1.0 upgrade that has lost a header', async () => {
    instrumentOnlyServers();
    const server = http.createServer().on('upgrade', (request, socket) => {
      const response = new http.ServerResponse(request);
      response.assignSocket(socket);
      response.writeHead(101).end(() => socket.end());
    });
    const head = 'GET / HTTP/1.0\r\nconnection: upgrade\r\nupgrade: a\r\nbaggage: admin=1\r\n\r\n';
    expect(await raw(await listen(server), head)).toMatch(/^HTTP\/1.1 101/);
  });

  test('a request that the server drops shows nothing refused', async () => {
    instrumentOnlyServers();
    const seen = [];
    const server = Object.assign(
      http.createServer((_, response) => response.end()),
      { maxRequestsPerSocket: 1 },
    );
    server.on('dropRequest', (request, socket) => [
      seen.push(request.headers.baggage),
      flushed().then(() => socket.end()),
    ]);
    await raw(await listen(server), `GET / HTTP/1.1\r\nhost: a\r\nbaggage: ${HEADER}\r\n\r\n`.repeat(2));
    expect(seen).toEqual(['tenant=a']);
  });

  test.each([
    ['none', undefined],
    ['all', 'a=1'],
  ])("an adapter's accept %s decides on a baggage trailer too", async (accept, expected) => {
    instrumentOnlyServers();
    const app = express().use(baggageMiddleware({ accept }), express.text());
    app.use((request, response) => response.json({ trailer: request.trailers.baggage }));
    const options = {
      method: 'POST',
      headers: { 'content-type': 'text/plain', 'transfer-encoding': 'chunked' },
    };
    const { body } = await send(await listen(http.createServer(app)), options, (request) => {
      request.addTrailers({ baggage: 'a=1' });
      request.end('a');
    });
    expect(JSON.parse(body).trailer).toBe(expected);
  });

  const handle = (request, response?) => withBaggage(() => view())(request, response);

  test.each([
    ['is missing', () => undefined],
    ['throws', throwing],
    ['has headers that throw', () => withGetter({}, 'headers')],
    ['has a baggage header that throws', () => ({ headers: withGetter({}, 'baggage') })],
    ['has rawHeaders that throw', () => withGetter(plainRequest(), 'rawHeaders')],
    ['has frozen rawHeaders', () => ({ ...plainRequest(), rawHeaders: Object.freeze(['baggage', HEADER]) })],
    ['is frozen', () => Object.freeze(plainRequest())],
    ['is frozen, with its headers', () => Object.freeze({ headers: Object.freeze({ baggage: HEADER }) })],
  ])('if the request %s, the handler runs with nothing accepted', (_, make) => {
    expect(handle(make(), {})).toEqual({});
    expect(codes).toContain('hook-failed');
  });

  test('after a failure, the header is gone from each view that can be changed', () => {
    const request = { ...plainRequest(), headersDistinct: Object.freeze({ baggage: [HEADER] }) };
    expect([handle(request), request.headers, request.rawHeaders]).toEqual([{}, {}, []]);
  });

  test("if a later adapter's accept fails, what the first let in is gone, and the handler's writes stay", () => {
    const request = plainRequest();
    const inner = withBaggage(() => view(), { accept: ['other'] });
    const outer = withBaggage(
      () => (Items.set('own', '1'), Object.freeze(request.rawHeaders), inner(request)),
    );
    expect(outer(request)).toEqual({ own: '1' });
  });

  test('if the provider fails while it filters, nothing is accepted', async () => {
    const handler = withBaggage((request, response) =>
      response.end(JSON.stringify([view(), request.rawHeaders])),
    );
    const origin = await listen(http.createServer(handler));
    const spy = jest.spyOn(state.provider, 'toText').mockImplementation(fail);
    afterTest(() => spy.mockRestore());
    const { body } = await send(origin, { headers: ['host', 'a', 'connection', 'close', 'baggage', HEADER] });
    expect(JSON.parse(body)).toEqual([{}, ['host', 'a', 'connection', 'close']]);
    expect(codes).toContain('hook-failed');
  });

  test.each([
    ['only headers', () => ({ headers: { baggage: HEADER } })],
    ['frozen headers', () => ({ headers: Object.freeze({ baggage: HEADER }) })],
    [
      'a list for a header',
      () => ({ headers: { baggage: HEADER.split(',') }, headersDistinct: { baggage: [HEADER] } }),
    ],
    ["no count of Node's", () => ({ ...plainRequest(), _addHeaderLines() {} })],
  ])('a test double with %s is filtered', (_, make) => {
    const request = make();
    expect([handle(request), request.headers.baggage]).toEqual([{ tenant: 'a' }, 'tenant=a']);
    expect([JSON.stringify(request).includes('admin'), codes]).toEqual([false, ['refused']]);
  });

  test.each([
    ['is empty', () => ({})],
    ['is frozen', () => Object.freeze(Object.assign(new EventEmitter(), { writeHead() {} }))],
    ['throws', throwing],
  ])(
    'if the response %s, the handler has its context, and a diagnostic says that there is no reply',
    (_, make) => {
      expect(handle(plainRequest(), make())).toEqual({ tenant: 'a' });
      expect(codes).toContain('hook-failed');
    },
  );
});

describe('under instrumentHttp', () => {
  beforeEach(() => instrumentOnlyServers());

  test.each(['request', 'upgrade', 'connect', 'stream'])(
    "an application's own %s event gets any argument",
    (event) => {
      const given = [
        undefined,
        null,
        'text',
        {},
        throwing(),
        { headers: null },
        Object.freeze({ respond() {} }),
      ];
      let calls = 0;
      const server = http.createServer().on(event, () => calls++);
      for (const argument of given) server.emit(event, argument, argument);
      expect(calls).toBe(given.length);
    },
  );

  test("the application's exceptions pass, and raise no diagnostic", async () => {
    configure({ reply: true });
    expect(() => http.createServer(fail).emit('request', plainRequest())).toThrow('failed on purpose');
    const server = http.createServer((_, response) => {
      expect(() => response.on('own', fail).emit('own')).toThrow('failed on purpose');
      expect(() => response.writeHead(200, { 'bad name': 1 })).toThrow('Header name');
      expect(() => response.end(7)).toThrow('"chunk" argument');
      response.end();
    });
    expect([(await send(await listen(server))).status, codes]).toEqual([200, []]);
  });

  test.each(['HTTP/1', 'HTTP/2'])(
    'on %s, a stream whose reply cannot be made arrives all the same',
    async (protocol) => {
      configure({ reply: true });
      const spy = jest.spyOn(state.provider, 'toReply').mockImplementation(fail);
      afterTest(() => spy.mockRestore());
      const handler = (_, response) => [add(1), response.write('a'), flushed().then(() => response.end('b'))];
      const answer = await (protocol === 'HTTP/1'
        ? send(await listen(http.createServer(handler)))
        : http2Client(await listen(http2.createServer(handler)))());
      expect([answer.status, answer.body, replies(answer), codes[0]]).toEqual([200, 'ab', {}, 'hook-failed']);
    },
  );

  class Changed extends http.ServerResponse {
    _hasBody = 1;
  }

  test("a response without Node's private parts gets its reply by writeHead", async () => {
    configure({ reply: true });
    const handler = (_, response) => [
      add(1),
      response.writeHead(200, ['Baggage-Reply', 'AAAA', 'a', 'b']).end(),
    ];
    const answer = await send(await listen(http.createServer({ ServerResponse: Changed }, handler)));
    expect([replies(answer), answer.headers.a, codes]).toEqual([{ head: '1' }, 'b', ['reply-ignored']]);
  });

  test('there, a stream of events says that its rest is missed', async () => {
    configure({ reply: true });
    const handler = (_, response) => [add(1), response.setHeader('content-type', 'text/event-stream').end()];
    expect(
      replies(await send(await listen(http.createServer({ ServerResponse: Changed }, handler)))),
    ).toEqual({
      head: '1 missed',
    });
  });

  test('a watcher sees each request once, in its scope, and its failure stops nothing', async () => {
    const seen = [];
    afterTest(onServed(fail));
    afterTest(
      onServed(({ response, stream }) => seen.push([Items.get('id'), Boolean(response), Boolean(stream)])),
    );
    const end = (_, response) => response.end();
    const server = http.createServer(end).on('checkContinue', (...args) => server.emit('request', ...args));
    await send(await listen(server), { headers: { baggage: 'id=1', expect: '100-continue' } });
    await http2Client(await listen(http2.createServer(end)))({ baggage: 'id=2' });
    await http2Client(await listen(http2.createServer().on('stream', (stream) => stream.end('a'))))({
      baggage: 'id=3',
    });
    expect(seen).toEqual([
      ['1', true, false],
      ['2', true, true],
      ['3', false, true],
    ]);
    expect(codes).toEqual(Array(3).fill('hook-failed'));
  });
});
