import { Hono } from 'hono';
import { work } from './unchanged.mjs';

const app = new Hono().get('/work', (context) => work(context.req.raw));

export default Object.assign(app, { hostname: '127.0.0.1', port: 0 });
