import http from 'node:http';
import { Readable } from 'node:stream';
import { gunzipSync } from 'node:zlib';
import { once } from 'node:events';
import fastifyCompress from '@fastify/compress';
import compression from 'compression';
import express5 from 'express';
import express4 from 'express4';
import Fastify from 'fastify';
import { baggageMiddleware, fastifyBaggage } from '../../../http/src';
import { add, flushed, replies } from '../../../http/test/answers';
import { instrumentOnlyServers, listen } from '../../../http/test/loopback';
import { configure } from '../../../runtime/src';
import { useDefaults } from '../../../transport/test/plane';

const codes = useDefaults();
beforeEach(() => configure({ reply: true }));

const TEXT = 'text '.repeat(1000);

async function ask(origin) {
  const [response] = await once(http.get(origin, { headers: { 'accept-encoding': 'gzip' } }), 'response');
  const body = gunzipSync(Buffer.concat(await response.toArray())).toString();
  expect([body === TEXT, codes]).toEqual([true, []]);
  return replies(response);
}

describe.each([
  ['Express 4', express4],
  ['Express 5', express5],
])('with compression on %s', (_, express) => {
  describe.each([
    ['under instrumentHttp', () => (instrumentOnlyServers(), [compression()])],
    ['after our middleware', () => [baggageMiddleware(), compression()]],
    ['before our middleware', () => [compression(), baggageMiddleware()]],
  ])('%s', (_, middleware) => {
    const serve = (handler) => listen(http.createServer(express().use(middleware(), handler)));

    test('a body that is sent at once has one whole reply', async () => {
      expect(await ask(await serve((_, response) => [add(1), response.send(TEXT)]))).toEqual({ head: '1' });
    });

    test('a stream is exact', async () => {
      const origin = await serve(async (_, response) => {
        add(1);
        response.type('text').write(TEXT);
        response.flush();
        while (response.socket.bytesWritten === 0) await flushed();
        add(100);
        response.end();
      });
      expect(await ask(origin)).toEqual({ head: '1 open', trailer: '101' });
    });
  });
});

test('with @fastify/compress, a stream is exact', async () => {
  const app = await Fastify().register(fastifyBaggage).register(fastifyCompress);
  async function* chunks() {
    yield TEXT;
    await flushed();
    add(100);
  }
  app.get('/', (_, reply) => (add(1), reply.type('text/plain').send(Readable.from(chunks()))));
  await app.ready();
  const found = await ask(await listen(app.server));
  expect(found.trailer ?? found.head).toBe('101');
});
