import { once } from 'node:events';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { configure } from 'baggage-plane';
import { baggageFetch } from 'baggage-plane/fetch';
import { withBaggage } from 'baggage-plane/http';
import WebSocket from 'ws';
import { byName, plainServer } from '../../../http/test/loopback';
import { errorsOf } from './apps/mistakes.cjs';
import { call, closedOrigin, expectTenantsToReturn, query, startCallee, startRecorder } from './peers';
import { BUN, DENO, DENO_SERVE, NODE, REGISTERED, scratch, start, startWorker, VARIABLES } from './programs';

const run =
  (command, ...args) =>
  () =>
    start([...command, ...args], VARIABLES);

// `wrapped` has the app use baggageHandler and baggageFetch. `plain` has it use neither.
const SERVICES = [
  ['Bun.serve under register', run(REGISTERED.bun, 'bun.mjs', 'plain'), { recovers: true }],
  ['Bun.serve with baggageHandler', run(BUN, 'bun.mjs', 'wrapped')],
  ['Bun.serve with both', run(REGISTERED.bun, 'bun.mjs', 'wrapped'), { recovers: true }],
  ['Deno.serve under register', run(REGISTERED.deno, 'deno.mjs', 'plain'), { recovers: true }],
  ['Deno.serve with baggageHandler', run(DENO, 'deno.mjs', 'wrapped')],
  ['Deno.serve with both', run(REGISTERED.deno, 'deno.mjs', 'wrapped'), { recovers: true }],
  ['workerd', () => startWorker('worker.mjs'), { tellsOfRefusal: false }],
  ['Hono on Node', run(NODE, 'hono-node.mjs'), { isNode: true }],
  ['Hono on Node under register', run(REGISTERED.node, 'hono-node.mjs'), { isNode: true, hasTrailers: true }],
].map(([name, begin, traits = {}]) => [name, begin, traits]);

describe.each(SERVICES)('%s', (_, begin, { recovers, isNode, hasTrailers, tellsOfRefusal = true }) => {
  let origin;
  let output;
  beforeAll(async () => ({ origin, output } = await begin()));
  const callFrom = (url, init = {}, header = 'tenant=a') =>
    call(`${origin}/call${query({ url, init: JSON.stringify(init) })}`, header);

  test('eight concurrent tenants go down, and each item and total comes back', () =>
    expectTenantsToReturn(origin));

  test('a refused member is on neither the request, nor its clone, nor a call that forwards it', async () => {
    const { origin: url, arrived } = await startRecorder();
    const init = { method: 'POST', body: 'text' };
    const { body } = await call(`${origin}/seen${query({ url })}`, 'admin=1,tenant=a', init);
    expect(body).toEqual({ header: 'tenant=a', clone: 'tenant=a', items: [['tenant', 'a']] });
    expect(arrived).toMatchObject([{ ...init, headers: { baggage: ['tenant=a'] } }]);
    expect(output()).toBe('');
  });

  test('a copy of the incoming header does not reach an unlisted host', async () => {
    const { origin: url, arrived } = await startRecorder();
    await call(`${origin}/copy${query({ url: byName(url) })}`, 'tenant=a');
    expect(arrived.map(({ headers }) => headers.baggage)).toEqual([undefined]);
  });

  test('an upload streams through whole', async () => {
    const { origin: url, arrived } = await startRecorder();
    const body = 'upload'.repeat(500_000);
    await call(`${origin}/forward${query({ url })}`, 'tenant=a', { method: 'POST', body });
    expect(arrived.map((request) => [request.body === body, request.headers.baggage])).toEqual([
      [true, ['tenant=a']],
    ]);
  });

  test('a response keeps its length and its type, and gains one reply and Server-Timing', async () => {
    const { headers, totals } = await call(`${origin}/text`);
    expect(headers).toMatchObject({
      'content-length': '4',
      'server-timing': 'own;dur=1, middle.calls;desc=1',
      'baggage-reply': expect.stringMatching(/^[\w-]+$/),
    });
    expect(totals['middle.calls']).toBe(1);
    // Hono's own Response has no default type.
    if (!isNode) expect(headers['content-type']).toMatch(/^text\/plain/);
  });

  test('responses with immutable headers get their replies', async () => {
    const proxied = await call(`${origin}/proxy${query({ url: await startCallee() })}`, 'tenant=a,rows=3');
    expect(proxied).toMatchObject({
      body: 'done',
      totals: { 'db.rows': 3, 'middle.calls': 1 },
      missed: false,
    });
    const moved = await call(`${origin}/moved`, '', { redirect: 'manual' });
    expect(moved).toMatchObject({ status: 307, totals: { 'middle.calls': 1 } });
  });

  test("an event stream's source has the context, and the caller has its totals or knows that it has not", async () => {
    const { body, missed, totals } = await call(`${origin}/events`, 'tenant=a');
    expect(body).toBe('data: a\n\n'.repeat(3));
    expect([missed, totals.events]).toEqual(hasTrailers ? [false, 3] : [true, undefined]);
  });

  test("a callee's stream is exact where trailers can be seen, and otherwise missed", async () => {
    const callee = await startCallee();
    const url = await plainServer(
      withBaggage(async (_, response) => {
        response.write('head');
        await baggageFetch(callee);
        response.end();
      }),
    );
    const { missed, totals } = await callFrom(url, {}, 'rows=5');
    expect([missed, totals['db.rows']]).toEqual(isNode ? [false, 5] : [true, undefined]);
  });

  test('a redirect to an unlisted host takes no baggage or credentials there, and one back gets the baggage', async () => {
    const { origin: listed, arrived } = await startRecorder();
    const url =
      listed + query({ status: 307, to: byName(listed) + query({ status: 303, to: `${listed}/end` }) });
    const { body } = await callFrom(url, {
      method: 'PUT',
      body: 'text',
      headers: { authorization: 'secret' },
    });
    expect(body).toEqual({ status: 200, url: `${listed}/end`, redirected: true, body: 'arrived' });
    expect(
      arrived.map(({ method, body, headers }) => [method, body, headers.baggage, headers.authorization]),
    ).toEqual([
      ['PUT', 'text', ['tenant=a'], ['secret']],
      ['PUT', 'text', undefined, undefined],
      ['GET', '', ['tenant=a'], undefined],
    ]);
    expect(arrived.map(({ headers }) => headers['baggage-reply-to']?.length)).toEqual([1, undefined, 1]);
  });

  test("a Request's body is sent again after a 308, and the redirect modes hold", async () => {
    const { origin: listed, arrived } = await startRecorder();
    const url = listed + query({ status: 308, to: '/end' });
    await callFrom(url, { asRequest: true, method: 'POST', body: 'text' });
    await callFrom(url, { asRequest: true, method: 'POST' });
    expect(arrived.map(({ method, body }) => method + body)).toEqual([
      'POSTtext',
      'POSTtext',
      'POST',
      'POST',
    ]);
    expect(arrived.slice(0, 2).map(({ headers }) => headers['content-length'])).toEqual([['4'], ['4']]);
    expect((await callFrom(url, { redirect: 'manual' })).body).toMatchObject({
      status: 308,
      redirected: false,
    });
    expect((await callFrom(url, { redirect: 'error' })).body).toEqual({ error: 'TypeError' });
  });

  test('a reset is a missed reply, and a refused connection is not if the runtime tells of it', async () => {
    expect((await callFrom(await plainServer(({ socket }) => socket.destroy()))).missed).toBe(true);
    expect((await callFrom(await closedOrigin())).missed).toBe(!tellsOfRefusal);
  });

  if (!isNode) {
    test.each(['tenant=a', 'tenant=a,admin=1'])(
      'a WebSocket upgrade with %s is made in its scope',
      async (baggage) => {
        const socket = new WebSocket(`${origin.replace('http', 'ws')}/socket`, { headers: { baggage } });
        const [message] = await once(socket, 'message');
        socket.terminate();
        expect(JSON.parse(message)).toEqual({ header: 'tenant=a', items: [['tenant', 'a']] });
      },
    );
  }

  test('configure() gives the errors that it gives on Node', async () => {
    const expected = errorsOf(configure);
    expect(expected).not.toContain('accepted');
    expect((await call(`${origin}/mistakes`)).body).toEqual(expected);
  });

  test('a handler that throws gets a 500', async () => {
    const { status, body, totals } = await call(`${origin}/throw`, 'tenant=a');
    expect(status).toBe(500);
    if (recovers) expect([body, totals['middle.calls']]).toEqual(['failed for a', 1]);
  });
});

describe('register covers', () => {
  test.each([
    ["Bun's routes, by path", run(REGISTERED.bun, 'bun-forms.mjs', 'routes')],
    ["Bun's routes, by method", run(REGISTERED.bun, 'bun-forms.mjs', 'methods')],
    ['a Bun server after reload', run(REGISTERED.bun, 'bun-forms.mjs', 'reload')],
    ['an instance of a class as the options of Bun.serve', run(REGISTERED.bun, 'bun-forms.mjs', 'instance')],
    ['a default export on Bun', run(REGISTERED.bun, 'default-export.mjs')],
    ['a Hono application as the default export on Bun', run(REGISTERED.bun, 'hono-export.mjs')],
    ['Bun, as the first import', run(BUN, 'first-import.mjs')],
    ['Deno.serve with its handler among the options', run(REGISTERED.deno, 'deno-forms.mjs', 'member')],
    [
      'Deno.serve with a handler alone',
      () =>
        start([...REGISTERED.deno, 'deno-forms.mjs', 'alone'], {
          ...VARIABLES,
          DENO_SERVE_ADDRESS: 'tcp:127.0.0.1:0',
        }),
    ],
    ['a default export under deno serve, as the first import', run(DENO_SERVE, 'first-import.mjs')],
  ])('%s', async (_, begin) => expectTenantsToReturn((await begin()).origin));

  test("Bun's own options of fetch: a proxy, which must be listed too, and a Unix socket", async () => {
    const { origin } = await run(REGISTERED.bun, 'bun.mjs', 'plain')();
    const { origin: proxy, arrived } = await startRecorder();
    const send = (url, init) =>
      call(`${origin}/call${query({ url, init: JSON.stringify(init) })}`, 'tenant=a');
    await send(proxy, { proxy });
    await send(proxy, { proxy: byName(proxy) });
    await send(proxy, { proxy: { url: byName(proxy) } });
    expect(arrived.map(({ headers }) => headers.baggage)).toEqual([['tenant=a'], undefined, undefined]);

    // A socket stands for localhost, which this service does not list, whatever the URL names.
    const unix = join(scratch, 'callee.sock');
    const server = createServer(({ headers }, response) => response.end(headers.baggage ?? 'none')).listen(
      unix,
    );
    const { body } = await send(proxy, { unix });
    server.close();
    expect(body.body).toBe('none');
  });

  test("Bun's routes that are responses, and a route's parameters", async () => {
    const { origin } = await run(REGISTERED.bun, 'bun-forms.mjs', 'routes')();
    expect((await call(`${origin}/fixed`)).body).toBe('fixed');
    expect((await call(`${origin}/users/7`, 'tenant=a,admin=1')).body).toBe('7 tenant=a');
  });

  test.each([
    ['Bun', REGISTERED.bun, 'bun-forms.mjs', 'routes'],
    ['Deno', REGISTERED.deno, 'deno-forms.mjs', 'member'],
  ])("%s's own answer to a handler that throws, which gains the reply", async (_, command, ...args) => {
    const variables = { ...VARIABLES, NODE_ENV: 'production' };
    const failure = async (command) => {
      const { origin } = await start([...command, ...args], variables);
      const { status, body, headers, totals } = await call(`${origin}/throw`);
      return [{ status, body, type: headers['content-type'] }, totals['middle.calls']];
    };
    const [expected] = await failure(command.slice(0, -2));
    expect(await failure(command)).toEqual([expected, 1]);
  });

  test.each(['bun', 'deno'])(
    'a proxy in the environment of %s, which must be listed too',
    async (runtime) => {
      const { origin: proxy, arrived } = await startRecorder();
      const { origin: url, arrived: direct } = await startRecorder();
      const through = async (variables) => {
        const { origin } = await start([...REGISTERED[runtime], `${runtime}.mjs`, 'plain'], {
          ...VARIABLES,
          ...variables,
        });
        await call(`${origin}/work${query({ url })}`, 'tenant=a');
      };
      await through({ HTTP_PROXY: proxy });
      await through({ HTTP_PROXY: byName(proxy) });
      await through({ HTTP_PROXY: byName(proxy), NO_PROXY: '127.0.0.1' });
      const baggage = (requests) => requests.map(({ headers }) => headers.baggage);
      expect([baggage(arrived), baggage(direct)]).toEqual([[['tenant=a'], undefined], [['tenant=a']]]);
    },
  );
});

test('Hono on Node shows no refused member in its own views of the headers', async () => {
  const { origin } = await run(NODE, 'hono-node.mjs')();
  expect((await call(`${origin}/header`, 'tenant=a,admin=1')).body).toEqual(['tenant=a', 'tenant=a']);
});
