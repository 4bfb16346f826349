import { createHash } from 'node:crypto';
import { text } from 'node:stream/consumers';
import { byName, encodeReply, plainServer } from '../../http/test/loopback';
import { ActiveBaggage, Baggage, configure, Items } from '../../runtime/src';
import { replyTo, useDefaults, view } from '../../transport/test/plane';
import { baggageFetch } from '../src';

const codes = useDefaults();
let origin;
let arrived;

/** `/to?status=307&location=…` redirects, `/loop/3` does so three times, and any other path answers. */
beforeEach(async () => {
  arrived = [];
  origin = await plainServer(async (request, response) => {
    const { method, url, headers } = request;
    const body = await text(request).catch(() => 'cut');
    const boundary = /boundary=(.*)/.exec(headers['content-type'] ?? '')?.[1];
    const seen = JSON.stringify({ method, url, headers, body });
    arrived.push(JSON.parse(boundary ? seen.replaceAll(boundary, 'boundary') : seen));
    const { pathname, searchParams } = new URL(url, origin);
    const { status = 302, ...sent } = Object.fromEntries(searchParams);
    const left = Number(/^\/loop\/(\d+)/.exec(pathname)?.[1]);
    if (left > 0) response.writeHead(302, { location: `/loop/${left - 1}` }).end();
    else if (pathname === '/to') response.writeHead(Number(status), sent).end('moved');
    else response.end('arrived');
  });
});

const to = (status, location, headers = {}) =>
  `${origin}/to?${new URLSearchParams({ status, ...(location !== undefined && { location }), ...headers })}`;

async function outcomeOf(send, args) {
  arrived = [];
  try {
    const response = await send(...args());
    const { status, url, redirected, type } = response;
    const copy = response.clone();
    const cloned = [copy.url, copy.redirected];
    return {
      status,
      url,
      redirected,
      type: redirected || type,
      cloned,
      body: await response.text(),
      arrived,
    };
  } catch (error) {
    return { error: error.name, arrived };
  }
}

/** Node's own `fetch` is the model. Returns the outcome. */
async function expectSameAsFetch(args) {
  const expected = await outcomeOf(fetch, args);
  expect(await ActiveBaggage.run(null, () => outcomeOf(baggageFetch, args))).toEqual(expected);
  return expected;
}

const BODY_HEADERS = {
  'content-language': 'en',
  'content-location': '/here',
  'content-encoding': 'identity',
};
const form = () => {
  const data = new FormData();
  data.append('file', new Blob(['bytes']), 'name.txt');
  return data;
};
const BODIES = {
  text: () => 'text',
  blob: () => new Blob(['blob'], { type: 'a/b' }),
  params: () => new URLSearchParams({ a: 'b c' }),
  stream: () => new Blob(['stream']).stream(),
  none: () => undefined,
};

describe.each([301, 302, 303, 307, 308])('as fetch does after a %i', (status) => {
  test.each(['GET', 'HEAD', 'post', 'PUT', 'DELETE'])('it follows a %s', async (method) => {
    const body = method === 'GET' || method === 'HEAD' ? undefined : 'text';
    const args = () => [to(status, '/end#part'), { method, body, headers: BODY_HEADERS }];
    expect(await expectSameAsFetch(args)).toMatchObject({ url: `${origin}/end`, redirected: true });
  });

  test.each(Object.keys(BODIES))('it sends, drops or refuses the body: %s', async (kind) => {
    for (const method of ['POST', 'PUT']) {
      const init = () => ({ method, body: BODIES[kind](), duplex: 'half' });
      await expectSameAsFetch(() => [to(status, to(307, '/end')), init()]);
      await expectSameAsFetch(() => [new Request(to(status, to(307, '/end')), init())]);
    }
  });

  test.each(['manual', 'error', 'follow'])(
    'it keeps to redirect: %s, with a Location and without',
    async (redirect) => {
      await expectSameAsFetch(() => [to(status, '/end'), { redirect }]);
      await expectSameAsFetch(() => [new Request(to(status, '/end'), { redirect })]);
      await expectSameAsFetch(() => [to(status, undefined), { redirect }]);
    },
  );
});

test.each([200, 201, 300, 304, 305])('a %i with a Location is no redirect', async (status) => {
  expect(await expectSameAsFetch(() => [to(status, '/end')])).toMatchObject({ status, redirected: false });
});

test('credentials stay within their origin, and do not return with a redirect back to it', async () => {
  const headers = { authorization: 'a', 'proxy-authorization': 'b', cookie: 'c', other: 'd' };
  const away = to(302, `${origin}/end`).replace(origin, byName(origin));
  const { arrived } = await expectSameAsFetch(() => [to(302, to(307, away)), { headers }]);
  expect(arrived.map(({ headers }) => headers.authorization)).toEqual(['a', 'a', undefined, undefined]);
});

test('twenty redirects are followed, and no more', async () => {
  expect(await expectSameAsFetch(() => [`${origin}/loop/20`])).toMatchObject({ status: 200 });
  expect(await expectSameAsFetch(() => [`${origin}/loop/21`])).toMatchObject({ error: 'TypeError' });
});

test.each(['end', '?status=200', '../a b', 'data:,text', 'file:///none', 'http://[', '/\xc3\xa9'])(
  'the Location %j is read as fetch reads it',
  (location) => expectSameAsFetch(() => [to(302, location)]),
);

test('a Location with credentials fails', async () => {
  const args = () => [to(302, origin.replace('//', '//ann:secret@'))];
  expect(await expectSameAsFetch(args)).toMatchObject({ error: 'TypeError' });
});

// Node's own fetch is no model here: its releases differ.
test("a Request's referrer goes on, under the policy that a redirect sets", async () => {
  for (const headers of [{}, { 'referrer-policy': 'unsafe-url, origin, new' }]) {
    await baggageFetch(new Request(to(302, '/end', headers), { referrer: `${origin}/from` }));
  }
  const paths = arrived.map(({ headers }) => headers.referer.replace(origin, ''));
  expect(paths).toEqual(['/from', '/from', '/from', '/']);
});

test('integrity is held against the last body alone', async () => {
  const digest = (body) => `sha256-${createHash('sha256').update(body).digest('base64')}`;
  const outcome = (body) =>
    expectSameAsFetch(() => [new Request(to(302, '/end'), { integrity: digest(body) })]);
  expect(await outcome('arrived')).toMatchObject({ body: 'arrived' });
  expect(await outcome('moved')).toMatchObject({ error: 'TypeError' });
});

test('options may be inherited, or be a Request', async () => {
  const options = { method: 'PUT', headers: { a: 'b' }, body: 'text' };
  await expectSameAsFetch(() => [new URL(to(307, '/end')), Object.create(options)]);
  await expectSameAsFetch(() => [to(307, '/end'), new Request(origin, { ...options, body: null })]);
});

test.each([
  ['no URL', () => []],
  ['a relative URL', () => ['/end']],
  ['a data: URL', () => ['data:,text']],
  ['options that are a string', () => [origin, 'GET']],
  ['a bad header', () => [origin, { headers: { 'a b': 'c' } }]],
  ['a bad redirect mode', () => [origin, { redirect: 'never' }]],
  ['a GET with a body', () => [origin, { body: 'text' }]],
  ['an aborted signal', () => [new Request(origin, { signal: AbortSignal.abort() })]],
])('with %s it does what fetch does, and misses no reply', (_, args) =>
  ActiveBaggage.run(null, async () => {
    expect(await outcomeOf(baggageFetch, args)).toEqual(await outcomeOf(fetch, args));
    expect(ActiveBaggage.missedReply()).toBe(false);
  }),
);

// Node's own fetch is no model here: its second form has a boundary that its header does not name.
test('a form is sent again whole, under the boundary that its header names', async () => {
  await baggageFetch(to(307, '/end'), { method: 'POST', body: form() });
  await baggageFetch(new Request(to(308, '/end'), { method: 'POST', body: form() }));
  expect(arrived.map(({ body }) => body)).toEqual(
    Array(4).fill(expect.stringMatching(/^--boundary\r\n.*bytes/s)),
  );
});

test("a Request's body that is too large to keep fails only a redirect that needs it", async () => {
  const drain = await plainServer((request, response) =>
    request
      .resume()
      .on('end', () => response.writeHead(Number(request.url.slice(1)), { location: origin }).end()),
  );
  const post = (status) =>
    baggageFetch(new Request(`${drain}/${status}`, { method: 'POST', body: Buffer.alloc(33 * 1024 * 1024) }));
  expect(await (await post(302)).text()).toBe('arrived');
  await expect(post(307)).rejects.toMatchObject({ cause: { message: expect.stringContaining('32 MiB') } });
});

test('a buffer that the caller changes after the call is sent again as it was', async () => {
  const body = Buffer.from('before');
  const call = baggageFetch(to(307, '/end'), { method: 'POST', body });
  body.fill('x');
  await call;
  expect(arrived.map(({ body }) => body)).toEqual(['before', 'before']);
});

test("a Request's signal aborts a later hop", async () => {
  const controller = new AbortController();
  const silent = await plainServer(() => controller.abort());
  const request = new Request(to(302, silent), { signal: controller.signal });
  await expect(baggageFetch(request)).rejects.toMatchObject({ name: 'AbortError' });
  expect(request.signal.aborted).toBe(true);
});

test('each hop gets the context as it is by then, and only if its host is listed', () => {
  configure({ sendTo: ['127.0.0.1'] });
  const write = (key) => ({ 'baggage-reply': encodeReply(replyTo('', () => Items.set(key, '1'))) });
  const unlisted = to(302, `${origin}/end`, write('unlisted')).replace(origin, byName(origin));
  return ActiveBaggage.run(Baggage.fromText('a=1'), async () => {
    await baggageFetch(to(302, unlisted, write('listed')), { headers: { baggage: 'mine=1' } });
    expect(arrived.map(({ headers }) => headers.baggage)).toEqual([
      'a=1,mine=1',
      'mine=1',
      'a=1,listed=1,mine=1',
    ]);
    expect([view(), ActiveBaggage.missedReply()]).toEqual([{ a: '1', listed: '1' }, false]);
    expect(codes).toEqual(['withheld', 'reply-ignored']);
  });
});

test('each hop to a listed host has an id of its own', async () => {
  configure({ sendTo: ['127.0.0.1'], replyTo: true });
  await ActiveBaggage.run(null, () => baggageFetch(to(302, to(302, byName(origin)))));
  configure({ replyTo: false });
  const [first, second, third] = arrived.map(({ headers }) => headers['baggage-reply-to']);
  expect([first, second, third]).toEqual([expect.any(String), expect.any(String), undefined]);
  expect(first).not.toBe(second);
});
