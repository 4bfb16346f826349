import { once } from 'node:events';
import { createServer } from 'node:http';
import { serve } from '@hono/node-server';
import { Baggage } from 'baggage-plane';
import express from 'express';
import Fastify from 'fastify';
import { Hono } from 'hono';
import Koa from 'koa';

const read = (request) =>
  ['http_headers', 'text_map'].map((format) => Baggage.toText(Baggage.extract(format, request))).join(' ');
const listen = (server) => server.listen(0, '127.0.0.1');

test.each([
  ['node:http', () => listen(createServer((request, response) => response.end(read(request))))],
  ['Express', () => listen(express().use((request, response) => response.end(read(request))))],
  ['Koa', () => listen(new Koa().use((context) => (context.body = read(context.request))))],
  [
    'Hono',
    () =>
      serve({ fetch: new Hono().get('/', (c) => c.text(read(c.req))).fetch, port: 0, hostname: '127.0.0.1' }),
  ],
  [
    'Fastify',
    async () =>
      listen(
        (
          await Fastify()
            .get('/', async (request) => read(request))
            .ready()
        ).server,
      ),
  ],
])('the request of %s is a carrier', async (_, start) => {
  const server = await start();
  if (!server.listening) await once(server, 'listening');
  const response = await fetch(`http://127.0.0.1:${server.address().port}`, { headers: { baggage: 'a=1' } });
  expect(await response.text().finally(() => server.close())).toBe('a=1 a=1');
});
