import { once } from 'node:events';
import http from 'node:http';
import http2 from 'node:http2';
import net from 'node:net';
import express from 'express';
import { ActiveBaggage, Baggage, configure, defineLocal, Items } from '../../runtime/src';
import { afterReply, rows, useDefaults, view } from '../../transport/test/plane';
import { baggageMiddleware, withBaggage } from '../src';
import { http2Client, instrument, lateBody, listen, replyIn, send } from './loopback';

useDefaults();

const COVERS = [
  ['withBaggage', withBaggage],
  ['instrumentHttp', (handler) => (instrument(), handler)],
];

describe.each(COVERS)('under %s', (_, cover) => {
  test.each(['HTTP/1', 'HTTP/2'])(
    'the events of an %s request with a late body keep its scope',
    async (version) => {
      const seen = new Set();
      let closed;
      const handler = cover((request, response) => {
        const note = (event) => () => seen.add(`${event} ${Items.get('id')}`);
        request.on('data', note('data')).on('end', note('end'));
        request.on('end', () => response.end());
        response.on('finish', note('finish')).on('close', note('close'));
        closed = once(response, 'close');
      });
      if (version === 'HTTP/1') {
        await send(
          await listen(http.createServer(handler)),
          { method: 'POST', headers: { baggage: 'id=1' } },
          lateBody('body'),
        );
      } else {
        await http2Client(await listen(http2.createServer(handler)))(
          { ':method': 'POST', baggage: 'id=1' },
          lateBody('body'),
        );
      }
      await closed;
      expect([...seen].sort()).toEqual(['close 1', 'data 1', 'end 1', 'finish 1']);
    },
  );

  test('pipelined requests on one socket each have their own context', async () => {
    const handler = (request, response) =>
      request.resume().on('end', () => response.end(`<${Items.get('id')}>`));
    const { port } = new URL(await listen(http.createServer(cover(handler))));
    const socket = net.connect(Number(port), '127.0.0.1');
    const heads = ['baggage: id=1', 'x: y', 'Baggage: a=1\r\nBAGGAGE: id=3\r\nconnection: close'];
    socket.write(heads.map((head) => `GET / HTTP/1.1\r\nhost: test\r\n${head}\r\n\r\n`).join(''));
    expect((await socket.toArray()).join('').match(/<\w+>/g)).toEqual(['<1>', '<undefined>', '<3>']);
  });

  test("what is refused is gone from each of Node's views of the headers", async () => {
    let seen;
    const handler = ({ headers, headersDistinct, rawHeaders }, response) => {
      seen = [headers.baggage, headersDistinct.baggage, rawHeaders.join(' '), headersDistinct.last];
      response.end();
    };
    const origin = await listen(http.createServer(cover(handler)));
    const headers = [
      'Host',
      'h',
      'Baggage',
      'admin=1',
      'baggage',
      'tenant=a',
      'Connection',
      'close',
      'last',
      '1',
    ];
    configure({ accept: ['tenant'] });
    await send(origin, { headers });
    expect(seen).toEqual([
      'tenant=a',
      ['tenant=a'],
      'Host h Connection close last 1 baggage tenant=a',
      ['1'],
    ]);
    configure({ accept: 'none' });
    await send(origin, { headers });
    expect(seen).toEqual([undefined, undefined, 'Host h Connection close last 1', ['1']]);
  });

  test('what a later adapter refuses is gone from a view that has been read already', async () => {
    const inner = withBaggage(
      (request, response) => response.end(JSON.stringify(request.headersDistinct.baggage)),
      {
        accept: ['tenant'],
      },
    );
    const outer = (request, response) => request.headersDistinct.baggage && inner(request, response);
    const origin = await listen(http.createServer(cover(outer)));
    expect((await send(origin, { headers: { baggage: 'tenant=a,admin=1' } })).body).toBe('["tenant=a"]');
  });

  test('what is refused is gone from the raw headers of an HTTP/2 request', async () => {
    configure({ accept: ['tenant'] });
    const handler = (request, response) => response.end(request.rawHeaders.join(' '));
    const { body } = await http2Client(await listen(http2.createServer(cover(handler))))({
      baggage: 'admin=1,tenant=a',
    });
    expect(body).toMatch(/baggage tenant=a$/);
    expect(body).not.toContain('admin');
  });

  test.each([
    ['an object', Object.freeze({ 'Set-Cookie': ['a=1', 'b=2'], 'BAGGAGE-REPLY': 'AAAA' })],
    ['a list', Object.freeze(['Set-Cookie', 'a=1', 'Baggage-Reply', 'AAAA', 'Set-Cookie', 'b=2'])],
    [
      'pairs',
      Object.freeze([
        ['Set-Cookie', 'a=1'],
        ['baggage-reply', 'AAAA'],
        ['Set-Cookie', 'b=2'],
      ]),
    ],
  ])('writeHead with %s keeps its other headers, and gets one reply', async (_, given) => {
    configure({ reply: true });
    const handler = (_, response) => [rows.add(1), response.writeHead(200, given).end()];
    const { headers } = await send(await listen(http.createServer(cover(handler))));
    expect([headers['set-cookie'], view(afterReply('', replyIn(headers)))]).toEqual([
      ['a=1', 'b=2'],
      { rows: 1 },
    ]);
  });

  test('the reply holds what had changed when the headers went out', async () => {
    configure({ reply: true });
    const handler = (_, response) => [rows.add(1), response.flushHeaders(), rows.add(10), response.end()];
    const { headers } = await send(await listen(http.createServer(cover(handler))));
    expect(view(afterReply('', replyIn(headers)))).toEqual({ rows: 1 });
  });

  test('the reply header, as text, is within baggage.maxReplyBytes', async () => {
    configure({ reply: true, maxReplyBytes: 200 });
    const handler = (_, response) => {
      for (let n = 0; n < 100; n++) Items.set(`k${n}`, '1');
      response.end();
    };
    const { length } = (await send(await listen(http.createServer(cover(handler))))).headers['baggage-reply'];
    expect([length > 180, length <= 200]).toEqual([true, true]);
  });
});

describe('under instrumentHttp', () => {
  beforeEach(() => instrument());

  test('an upgrade and a request that expects 100 Continue have their scopes', async () => {
    const server = http.createServer();
    server.on('checkContinue', (_, response) => response.end(Items.get('id')));
    server.on('upgrade', (_, socket) =>
      socket.end(`HTTP/1.1 200 OK\r\ncontent-length: 1\r\n\r\n${Items.get('id')}`),
    );
    const origin = await listen(server);
    const call = (id, headers) =>
      ActiveBaggage.run(Baggage.fromText(`id=${id}`), () => send(origin, { headers, agent: false }));
    expect((await call(1, { expect: '100-continue' })).body).toBe('1');
    expect((await call(2, { connection: 'upgrade', upgrade: 'test' })).body).toBe('2');
  });

  test('a file sent on an HTTP/2 stream carries the reply', async () => {
    configure({ reply: true });
    const server = http2
      .createServer()
      .on('stream', (stream) => [rows.add(2), stream.respondWithFile(__filename)]);
    const { headers } = await http2Client(await listen(server))();
    expect(view(afterReply('', replyIn(headers)))).toEqual({ rows: 2 });
  });

  test("an adapter's own accept list keeps what earlier middleware wrote", async () => {
    const user = defineLocal('user');
    const app = express().use((_request, _response, next) => [
      Items.set('early', '1'),
      user.set('ann'),
      next(),
    ]);
    app.use(baggageMiddleware({ accept: ['tenant'] }));
    app.use((_, response) => response.json([view(), user.get()]));
    const { body } = await send(await listen(http.createServer(app)), {
      headers: { baggage: 'tenant=a,admin=1' },
    });
    expect(JSON.parse(body)).toEqual([{ early: '1', tenant: 'a' }, 'ann']);
  });

  test.each([
    [undefined, { admin: '1', forked: '1' }],
    [{ accept: 'none' }, {}],
  ])('middleware with the options %j, called in a fork, goes on with %j', async (options, expected) => {
    const app = express().use((_request, _response, next) =>
      ActiveBaggage.fork(() => [Items.set('forked', '1'), next()]),
    );
    app.use(baggageMiddleware(options), (_, response) => response.json(view()));
    const { body } = await send(await listen(http.createServer(app)), { headers: { baggage: 'admin=1' } });
    expect(JSON.parse(body)).toEqual(expected);
  });
});

test("withBaggage passes on the handler's receiver, arguments, result and error", () => {
  const request = { headers: { baggage: 'a=1' } };
  const handler = withBaggage(function (_request, _response, extra) {
    if (extra === undefined) throw new Error('failed on purpose');
    return [this, extra, Items.get('a')];
  });
  expect(handler.call('server', request, {}, 'extra')).toEqual(['server', 'extra', '1']);
  expect(() => handler(request, {})).toThrow('failed on purpose');
});

test('a mistake in setting an adapter up throws, and says what to write', () => {
  expect(() => withBaggage({})).toThrow('withBaggage takes a request handler');
  expect(() => baggageMiddleware({ headers: {} })).toThrow('app.use(baggageMiddleware())');
});
