import { json } from 'node:stream/consumers';
import Koa from 'koa';
import { work } from './work.mjs';

const app = new Koa().use(async (context) => {
  context.body = await work((await json(context.req)).given);
});
const server = app.listen(0, '127.0.0.1', () => console.log(server.address().port));
