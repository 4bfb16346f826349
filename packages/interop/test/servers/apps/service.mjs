// A callee, a relay and a caller, by path. The last two call the loopback URL in `to`.

import { once } from 'node:events';
import { createServer, get } from 'node:http';
import { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { setImmediate } from 'node:timers/promises';
import { ActiveBaggage, defineBag, Items, t, Totals } from 'baggage-plane';

const { rows } = defineBag(7, { rows: [0, t.counter] }).fields;

function add(amount) {
  rows.add(amount);
  Totals.add('rows', amount);
}

const clients = {
  async fetch(url) {
    const response = await fetch(url);
    return { headers: Object.fromEntries(response.headers), body: Readable.fromWeb(response.body) };
  },
  async http(url) {
    const [response] = await once(get(url), 'response');
    return { headers: response.headers, body: response };
  },
};

const routes = {
  whole(response) {
    add(101);
    Items.set('servedFor', Items.get('tenant'));
    response.end(Items.get('tenant'));
  },
  cached(response) {
    routes.whole(response.setHeader('cache-control', 'public, max-age=600'));
  },
  async stream(response) {
    add(1);
    for (let n = 0; n < 10; n++) {
      response.write(String(n));
      await setImmediate();
      add(10);
    }
    response.end();
  },
  async relay(response, call) {
    const { headers, body } = await call();
    add(1000);
    await pipeline(body, response.writeHead(200, headers));
  },
  async ask(response, call) {
    const body = await text((await call()).body);
    const read = {
      items: Object.fromEntries(Items.entries()),
      counter: rows.get(),
      total: Totals.get('rows'),
    };
    response.end(JSON.stringify({ body, ...read, missed: ActiveBaggage.missedReply() }));
  },
};

const server = createServer((request, response) => {
  const { pathname, searchParams } = new URL(request.url, 'http://127.0.0.1');
  routes[pathname.slice(1)](response, () => clients[searchParams.get('by')](searchParams.get('to')));
}).listen(Number(process.env.PORT ?? 0), '127.0.0.1', () => console.log(server.address().port));
