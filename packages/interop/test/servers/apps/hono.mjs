import { serve } from '@hono/node-server';
import { Hono } from 'hono';
import { work } from './work.mjs';

const app = new Hono().post('/', async (context) =>
  context.json(await work((await context.req.json()).given)),
);
serve({ fetch: app.fetch, port: 0, hostname: '127.0.0.1' }, ({ port }) => console.log(port));
