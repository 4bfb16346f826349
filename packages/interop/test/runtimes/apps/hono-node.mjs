import { serve } from '@hono/node-server';
import { baggageFetch, baggageHandler } from 'baggage-plane/fetch';
import { Hono } from 'hono';
import { onError, route } from './routes.mjs';

const app = new Hono()
  .get('/header', (context) => context.json([context.req.header('baggage'), context.req.header().baggage]))
  .all('*', (context) => route(context.req.raw, baggageFetch))
  .onError(onError);

serve({ fetch: baggageHandler(app.fetch), hostname: '127.0.0.1', port: 0 }, ({ port }) =>
  console.log(`127.0.0.1:${port}`),
);
