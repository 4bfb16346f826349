import { once } from 'node:events';
import http from 'node:http';
import { Readable } from 'node:stream';
import axios from 'axios';
import * as undici from 'undici';
import { ActiveBaggage, Baggage, configure, Items } from '../../runtime/src';
import { afterReply, owner, replyTo, rows, useDefaults, view } from '../../transport/test/plane';
import { baggageInterceptor } from '../src';
import { agent, asServer, recorder, requester, within } from './calls';
import {
  afterTest,
  byName,
  encodeReply,
  instrument,
  keptAgent,
  listen,
  plainServer,
  replyIn,
  send,
} from './loopback';

const codes = useDefaults();

const via = (first, next) => `${first}/?to=${encodeURIComponent(next)}`;
const redirect = () => undici.interceptors.redirect({ maxRedirections: 5 });

describe.each([
  ['fetch', () => (instrument(), (url, headers) => fetch(url, { headers }))],
  ['axios', () => (instrument(), (url, headers) => axios.get(url, { headers, proxy: false }))],
  ['undici with the interceptor above redirects', () => requester(agent(redirect(), baggageInterceptor()))],
  ['undici with the interceptor below redirects', () => requester(agent(baggageInterceptor(), redirect()))],
])('%s', (_, client) => {
  test('checks baggage.sendTo at each hop of a redirect, for the context and for the reply', async () => {
    configure({ sendTo: ['127.0.0.1'] });
    const { origin, requests, itemsSent } = await recorder();
    const get = client();
    await within('secret=1', async () => {
      await get(via(origin, via(byName(origin), origin)), { baggage: 'mine=1' });
      expect(rows.get()).toBe(2);
    });
    expect(itemsSent('secret')).toEqual(['1', undefined, '1']);
    expect(requests[1].headers.baggage).toBe('mine=1');
    expect(rows.getFrom(Baggage.fromText(requests[2].headers.baggage))).toBe(1);
    expect(requests.flatMap(({ rawHeaders }) => rawHeaders)).not.toContain('baggage-call');
  });

  test("keeps each request's context through redirects on shared connections", async () => {
    const { origin, requests, itemsSent } = await recorder();
    const get = client();
    const call = (id) => get(via(origin, `${origin}/${id}`), { id }).then(() => view());
    const ids = ['1', '2', '3', '4', '5'];
    const views = await Promise.all([...ids.map((id) => within(`id=${id}`, () => call(id))), call('none')]);
    expect(views).toEqual([...ids.map((id) => ({ id, rows: 2 })), {}]);
    expect(itemsSent('id').map((id) => id ?? 'none')).toEqual(requests.map(({ headers }) => headers.id));
  });

  test('is not misled by a listed name in the path or the query', async () => {
    configure({ sendTo: ['127.0.0.1'] });
    const { origin, itemsSent } = await recorder();
    const get = client();
    await within('secret=1', () => get(`${byName(origin)}//127.0.0.1/@127.0.0.1?host=127.0.0.1`, {}));
    expect(itemsSent('secret')).toEqual([undefined]);
  });

  test('leaves one headers object as it is, over 1,000 calls by different requests', async () => {
    const { origin, requests } = await recorder();
    const get = client();
    const headers = { baggage: 'mine=1' };
    const ids = Array.from({ length: 1000 }, (_, id) => id);
    for (const id of ids) await within(`k${id}=1`, () => get(origin, headers));
    expect(headers).toEqual({ baggage: 'mine=1' });
    expect(requests.map((request) => request.headers.baggage)).toEqual(ids.map((id) => `k${id}=1,mine=1`));
  });
});

describe('a node:http request', () => {
  beforeEach(() => instrument());

  test("made in background work knows a copy of its request's header, unless that work starts empty", async () => {
    configure({ sendTo: ['127.0.0.1'] });
    const { origin, requests } = await recorder();
    const headers = { baggage: 'role=admin' };
    const both = () => send(origin, { headers }).then(() => send(byName(origin), { headers }));
    await asServer(headers.baggage, async () => {
      Items.set('role', 'guest');
      const { run, branch } = ActiveBaggage;
      await run(branch(), () => run(branch(), both));
      await run(null, both);
    });
    expect(requests.map((request) => request.headers.baggage)).toEqual([
      'role=guest',
      undefined,
      'role=admin',
      'role=admin',
    ]);
  });

  test('keeps a signed header that is empty, and a hand-set one that is an object', async () => {
    const { origin, requests } = await recorder();
    await within('a=1', () =>
      send(origin, { headers: { baggage: '', 'signature-input': 'one=("baggage")' } }),
    );
    await within('a=1', () => send(origin, { headers: { baggage: { toString: () => 'mine=1' } } }));
    expect(requests.map((request) => request.headers.baggage)).toEqual(['', 'a=1,mine=1']);
  });

  test('is not misled by a listed name in its user part or its Host header', async () => {
    configure({ sendTo: ['127.0.0.1'] });
    const { origin, itemsSent } = await recorder();
    await within('secret=1', () =>
      send(byName(origin).replace('//', '//127.0.0.1@'), { headers: { host: '127.0.0.1' } }),
    );
    expect(itemsSent('secret')).toEqual([undefined]);
  });

  test('through a forward proxy carries baggage only if the proxy and the final host are both listed', async () => {
    configure({ sendTo: ['127.0.0.1'] });
    const { origin, itemsSent } = await recorder();
    await within('secret=1', async () => {
      await send(origin, { path: 'http://127.0.0.1/' });
      await send(origin, { path: 'http://127.0.0.2/' });
      await send(byName(origin), { path: 'http://127.0.0.1/' });
    });
    expect(itemsSent('secret')).toEqual(['1', undefined, undefined]);
  });

  test('belongs to the scope that made it, whoever ends it, and keeps a header that is set later', async () => {
    const { origin, requests } = await recorder();
    const request = within('maker=1', () => new http.ClientRequest(origin));
    const seen = new Promise((resolve) => {
      request.on('response', (response) => response.resume().on('end', () => resolve(view())));
    });
    within('other=1', () => request.setHeader('Baggage', ['a=1', 'b=2']).end());
    expect(await seen).toEqual({ maker: '1', rows: 1 });
    expect(requests[0].headersDistinct.baggage).toEqual(['maker=1,a=1,b=2']);
  });

  test('with no listener for its response still frees its socket, and joins the reply', async () => {
    const { origin } = await recorder();
    await within('', async () => {
      await once(http.get(origin, { agent: keptAgent() }), 'close');
      expect(rows.get()).toBe(1);
    });
  });

  test('can be bound to another scope, and its reply still goes to the scope that made it', async () => {
    const { origin } = await recorder();
    await within('maker=1', async () => {
      const request = http.get(origin);
      within('other=1', () => ActiveBaggage.bind(request));
      const seen = await new Promise((resolve) => request.on('response', () => resolve(view())));
      expect([seen, view()]).toEqual([{ other: '1' }, { maker: '1', rows: 1 }]);
    });
  });

  test('reports an error in the scope that made it', async () => {
    const origin = await plainServer((request) => request.destroy());
    const pool = keptAgent({ maxSockets: 1 });
    const fail = () =>
      new Promise((resolve) => http.get(origin, { agent: pool }).on('error', () => resolve(Items.get('id'))));
    expect(await Promise.all([within('id=1', fail), within('id=2', fail), fail()])).toEqual([
      '1',
      '2',
      undefined,
    ]);
  });
});

test.each([
  ['fetch', (url) => fetch(url)],
  ['node:http', (url) => send(url)],
])('%s joins repeated reply headers, and skips one that is not base64url', async (_, get) => {
  instrument();
  const reply = () => encodeReply(replyTo('', () => rows.add(1)));
  const origin = await plainServer((_, response) =>
    response.setHeader('baggage-reply', [reply(), 'é !', '', reply()]).end(),
  );
  await within('', async () => {
    expect([(await get(origin)).status, rows.get(), codes]).toEqual([200, 2, ['malformed-reply']]);
  });
});

test.each([
  [
    '64 members in 8,192 bytes',
    Array.from({ length: 64 }, (_, n) => `k${n}=`.padEnd(n ? 127 : 128, 'x')).join(','),
  ],
  [
    'escapes, properties and odd keys',
    'k=x%0D%0Ay,sig=YQ==,empty=,p=v;p;q=1,orderId=1,orderid=2,__proto__=1',
  ],
])('a service forwards %s unchanged', async (_, baggage) => {
  instrument();
  const { origin, requests } = await recorder();
  const service = http.createServer((_, response) =>
    Promise.all([fetch(origin), send(origin)]).then(() => response.end()),
  );
  await send(await listen(service), { headers: { baggage } });
  expect(requests.map(({ headers }) => headers.baggage)).toEqual([baggage, baggage]);
});

test('a proxy that copies headers both ways passes on its own changes, and counts its callee once', async () => {
  instrument();
  configure({ reply: true });
  const { origin, requests } = await recorder();
  const proxy = http.createServer((request, response) => {
    Items.set('hop', '2');
    const upstream = http.request(origin, { headers: request.rawHeaders }, (answer) => {
      owner.set('proxy');
      answer.pipe(response.writeHead(answer.statusCode, answer.headers));
    });
    request.pipe(upstream);
  });
  const url = await listen(proxy);
  const { headers } = await within('hop=1', () => send(url));
  expect(requests[0].headersDistinct.baggage).toEqual(['hop=2']);
  expect(view(afterReply('hop=1', replyIn(headers)))).toEqual({ hop: '2', owner: 'proxy', rows: 1 });
  expect(codes).toEqual([]);
});

test.each([
  ['fetch', async (url) => Readable.fromWeb((await fetch(url)).body)],
  ['node:http', async (url) => (await once(http.get(url), 'response'))[0]],
])(
  'what a callee adds while it streams is exact behind a relay that pipes it through %s',
  async (_, open) => {
    instrument();
    configure({ reply: true });
    let finish;
    const callee = http.createServer((_, response) => {
      rows.add(1);
      response.write('a');
      finish = ActiveBaggage.bind(() => (rows.add(100), response.end('b')));
    });
    const origin = await listen(callee);
    const relay = await listen(http.createServer(async (_, response) => (await open(origin)).pipe(response)));
    await within('', async () => {
      const body = await open(relay);
      expect([rows.get(), ActiveBaggage.missedReply()]).toEqual([1, true]);
      finish();
      await body.toArray();
      expect([rows.get(), ActiveBaggage.missedReply(), codes]).toEqual([101, false, []]);
    });
  },
);

test('a call that times out while the callee works is a missed reply', async () => {
  instrument();
  const origin = await plainServer(() => {});
  const dispatcher = new undici.Agent({ headersTimeout: 1 });
  afterTest(() => dispatcher.destroy());
  await within('', async () => {
    await expect(undici.request(origin, { dispatcher })).rejects.toMatchObject({
      code: 'UND_ERR_HEADERS_TIMEOUT',
    });
    expect(ActiveBaggage.missedReply()).toBe(true);
  });
});
