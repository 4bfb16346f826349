import { once } from 'node:events';
import http from 'node:http';
import http2 from 'node:http2';
import net from 'node:net';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import express from 'express';
import Fastify from 'fastify';
import { currentScope } from '../../api/src/internal';
import { ActiveBaggage, configure, Totals } from '../../runtime/src';
import { replyTo, role, useDefaults } from '../../transport/test/plane';
import { totalsAfter, useNoTotalsSettings } from '../../transport/test/server-contract';
import { baggageMiddleware, fastifyBaggage, withBaggage } from '../src';
import { add, flushed, replies } from './answers';
import { encodeReply, http2Client, instrumentOnlyServers, listen, replyIn, send } from './loopback';

const codes = useDefaults();
useNoTotalsSettings();
beforeEach(() => configure({ reply: true }));

const copied = () => encodeReply(replyTo('', () => role.set('root')));

async function* chunks() {
  for (const amount of [1, 10, 100]) {
    add(amount);
    yield `${amount} `;
    await flushed();
  }
}

const PROTOCOLS = {
  'HTTP/1': async (handler, method = 'GET') => send(await listen(http.createServer(handler)), { method }),
  'HTTP/2': async (handler, method = 'GET') =>
    http2Client(await listen(http2.createServer(handler)))({ ':method': method }),
};
const COVERS = { withBaggage, instrumentHttp: (handler) => (instrumentOnlyServers(), handler) };
const SETUPS = Object.keys(PROTOCOLS).flatMap((protocol) =>
  Object.keys(COVERS).map((cover) => [protocol, cover]),
);

describe.each(SETUPS)('on %s under %s', (protocol, cover) => {
  const ask = (handler, method?) =>
    PROTOCOLS[protocol](
      COVERS[cover]((_, response) => void handler(response)),
      method,
    );

  test.each([
    ['end with a body', (response) => [add(1), response.end('a')]],
    ['writeHead, then end', (response) => [response.writeHead(200), add(1), response.end()]],
    [
      'writeHead, then end with a body',
      (response) => [response.writeHead(200, { a: 'b' }), add(1), response.end('a')],
    ],
  ])('%s sends one whole reply', async (_, handler) => {
    expect(replies(await ask(handler))).toEqual({ head: '1' });
    expect(codes).toEqual([]);
  });

  test.each([
    ['write', (response) => response.write('a')],
    ['flushHeaders', (response) => response.flushHeaders()],
  ])('after %s the reply is open, and the trailer has the rest', async (_, start) => {
    const answer = await ask(async (response) => {
      add(1);
      start(response);
      await flushed();
      add(100);
      response.end('z');
    });
    expect(replies(answer)).toEqual({ head: '1 open', trailer: '101' });
    expect([answer.headers.trailer, codes]).toEqual([undefined, []]);
  });

  test('a piped body is exact, and whole', async () => {
    const answer = await ask((response) => pipeline(Readable.from(chunks()), response));
    expect([answer.body, replies(answer).trailer]).toEqual(['1 10 100 ', '111']);
  });

  test('a stream that changes nothing still closes its open reply', async () => {
    const answer = await ask((response) => [response.write('a'), flushed().then(() => response.end())]);
    expect(replies(answer)).toEqual({ head: '0 open', trailer: '0' });
  });

  test("the application's trailers stay, and a copied reply goes from head and trailers", async () => {
    const handler = async (response) => {
      response.setHeader('Baggage-Reply', [copied(), copied()]);
      response.write('a');
      await flushed();
      add(1);
      response.addTrailers({ 'BAGGAGE-REPLY': copied(), checksum: 'abc' });
      response.end();
    };
    const answer = await ask(handler);
    expect([replies(answer), answer.trailers.checksum]).toEqual([{ head: '0 open', trailer: '1' }, 'abc']);
    configure({ reply: false });
    const plain = await ask(handler);
    expect([replies(plain), Object.keys(plain.trailers)]).toEqual([{}, ['checksum']]);
    expect(codes).toEqual(Array(4).fill('reply-ignored'));
  });

  test.each([
    ['HEAD', 200],
    ['GET', 204],
    ['GET', 304],
  ])('the head of a %s with status %i has the last reply', async (method, status) => {
    const handler = (response) => {
      add(1);
      response.writeHead(status).flushHeaders();
      flushed().then(() => response.end());
    };
    const answer = await ask(handler, method);
    expect([answer.status, replies(answer)]).toEqual([status, { head: '1' }]);
  });

  test('informational responses carry no reply, and leave it to the final one', async () => {
    const handler = (response) => {
      response.writeEarlyHints({ link: '</a.css>; rel=preload' });
      flushed().then(() => [add(1), response.end()]);
    };
    expect(replies(await ask(handler))).toEqual({ head: '1' });
  });

  test('the trailer has the changes of the fork that ends the response', async () => {
    const answer = await ask(async (response) => {
      response.write('a');
      await flushed();
      await ActiveBaggage.fork(() => (add(5), once(response.end(), 'close')));
    });
    expect(replies(answer)).toEqual({ head: '0 open', trailer: '5' });
  });

  test('a fork that runs past the head is missed only if it runs past the end', async () => {
    const handler = (waits) => async (response) => {
      let finish;
      const fork = ActiveBaggage.fork(() => new Promise((resolve) => (finish = resolve)));
      response.write('a');
      await flushed();
      if (waits) await Promise.all([finish(), fork]);
      response.end();
    };
    expect(replies(await ask(handler(true)))).toEqual({ head: '0 open', trailer: '0' });
    expect(replies(await ask(handler(false)))).toEqual({ head: '0 open', trailer: '0 missed' });
  });

  test('a write after the last reply raises late-write', async () => {
    expect(replies(await ask((response) => [add(1), response.end(), Totals.add('rows', 1)]))).toEqual({
      head: '1',
    });
    expect(codes).toEqual(['late-write']);
  });

  test("a stream is one call of its service, and its time runs to the body's end", async () => {
    configure({ service: 'llm', serverTiming: 'llm.calls' });
    let inside;
    const { headers, trailers } = await ask(async (response) => {
      const start = performance.now();
      response.write('a');
      await new Promise((resolve) => setTimeout(resolve, 20));
      inside = performance.now() - start;
      response.end();
    });
    const { totals } = totalsAfter(replyIn(headers), replyIn(trailers));
    expect([totals['llm.calls'], totals['llm.ms'] >= inside]).toEqual([1, true]);
    expect(headers['server-timing']).toBe('llm.calls;desc=1, baggage.incomplete;desc=streaming');
  });

  test.each(['end', 'destroy'])("the request's scope ends with its response, on %s", async (method) => {
    let seen;
    await ask((response) => {
      const scope = currentScope();
      const before = scope.ended;
      seen = once(response, 'close').then(() => [before, scope.ended]);
      response.write('a');
      flushed().then(() => response[method]());
    }).catch(() => undefined);
    expect(await seen).toEqual([undefined, true]);
  });
});

describe('on HTTP/1', () => {
  const serve = (handler) => listen(http.createServer(withBaggage((_, response) => void handler(response))));

  async function askIn10(handler) {
    const socket = net.connect(Number(new URL(await serve(handler)).port), '127.0.0.1');
    socket.write('GET / HTTP/1.0\r\n\r\n');
    const [head, body] = (await socket.toArray()).join('').split('\r\n\r\n');
    const headers = Object.fromEntries(head.split('\r\n').map((line) => line.split(': ')));
    return [replies({ headers, trailers: {} }), body];
  }

  test('a head that waits for its body has what changed meanwhile', async () => {
    const origin = await serve((response) => [
      response.writeHead(200),
      flushed().then(() => [add(1), response.end()]),
    ]);
    expect(replies(await send(origin))).toEqual({ head: '1' });
  });

  test('a head with a Content-Length has the last reply', async () => {
    const origin = await serve(async (response) => {
      add(1);
      response.writeHead(200, { 'Content-Length': 2 }).write('a');
      await flushed();
      Totals.add('rows', 10);
      response.end('b');
    });
    const answer = await send(origin);
    expect([answer.body, replies(answer), codes]).toEqual(['ab', { head: '1' }, ['late-write']]);
  });

  test('an HTTP/1.0 caller gets a whole reply, or is told that it misses the rest of a stream', async () => {
    expect(await askIn10((response) => [add(1), response.end('a')])).toEqual([{ head: '1' }, 'a']);
    const streams = (response) => [add(1), response.write('a'), flushed().then(() => response.end('b'))];
    expect(await askIn10(streams)).toEqual([{ head: '1 missed' }, 'ab']);
  });

  test('Varnish, which a trailer would break, is told that it misses the rest of a stream', async () => {
    const origin = await serve((response) => [add(1), response.flushHeaders(), response.end()]);
    expect(replies(await send(origin, { headers: { 'X-Varnish': 7 } }))).toEqual({ head: '1 missed' });
  });

  test('a body that reads like the last chunk, or like a reply, is left alone', async () => {
    const text = '0\r\nbaggage-reply: AAAA\r\n\r\n';
    const origin = await serve(async (response) => {
      await new Promise((resolve) => response.write(text, 'latin1', resolve));
      add(1);
      response.end(text, 'latin1');
    });
    const answer = await send(origin);
    expect([answer.body, replies(answer)]).toEqual([text + text, { head: '0 open', trailer: '1' }]);
  });

  test('a pipelined stream that waits for its socket keeps its own replies', async () => {
    const waiting = [];
    const origin = await serve(async (response) => {
      response.write('a');
      await flushed();
      add(waiting.push(response));
      if (waiting.length === 2) for (const each of waiting.reverse()) each.end();
    });
    const socket = net.connect(Number(new URL(origin).port), '127.0.0.1');
    socket.write('GET / HTTP/1.1\r\nhost: a\r\n\r\nGET / HTTP/1.1\r\nhost: a\r\nconnection: close\r\n\r\n');
    const found = (await socket.toArray()).join('').match(/(?<=baggage-reply: )\S+/g);
    const [first, second] = [0, 2].map((at) =>
      replies({ headers: { 'baggage-reply': found[at] }, trailers: { 'baggage-reply': found[at + 1] } }),
    );
    expect([first.trailer, second.trailer]).toEqual(['1', '2']);
  });

  test("what middleware adds in its own end, before Node's, is in the reply", async () => {
    const origin = await serve((response) => {
      const { end } = response;
      response.end = () => [add(1), end.call(response)];
      response.writeHead(200).end();
    });
    expect(replies(await send(origin))).toEqual({ head: '1' });
  });

  test('a copied reply goes also from a head that an Expect header sends at once', async () => {
    const origin = await serve((response) =>
      response.writeHead(200, { expect: 'a', 'baggage-reply': copied() }).end(),
    );
    expect([replies(await send(origin)), codes]).toEqual([
      { head: '0 open', trailer: '0' },
      ['reply-ignored'],
    ]);
  });

  test("middleware's own end counts as the end, though it calls Node's later", async () => {
    const origin = await serve((response) => {
      const { end } = response;
      response.end = Object.assign(
        (body) => [response.write(body), flushed().then(() => end.call(response))],
        {
          mark: 1,
        },
      );
      ActiveBaggage.fork(() => [add(response.end.mark), response.end('a')]);
    });
    expect(replies(await send(origin))).toEqual({ head: '1' });
  });
});

describe('a stream is exact', () => {
  test('from Express, whose own end is still called', async () => {
    const app = express().get('/', baggageMiddleware(), (_, response) =>
      Readable.from(chunks()).pipe(response),
    );
    app.response.end = function () {
      this.addTrailers({ by: 'app' });
      return http.ServerResponse.prototype.end.call(this);
    };
    instrumentOnlyServers();
    const answer = await send(await listen(http.createServer(app)));
    expect([replies(answer).trailer, answer.trailers.by]).toEqual(['111', 'app']);
  });

  test.each([false, true])('from Fastify, beside its trailers, with http2 %s', async (isHttp2) => {
    const app = Fastify({ http2: isHttp2 }).register(fastifyBaggage);
    app.get('/', (_, reply) => reply.trailer('checksum', async () => 'abc').send(Readable.from(chunks())));
    await app.ready();
    const origin = await listen(app.server);
    const answer = await (isHttp2 ? http2Client(origin)() : send(origin));
    expect([replies(answer).trailer, answer.trailers.checksum]).toEqual(['111', 'abc']);
  });
});
