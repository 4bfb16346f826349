const assert = require('node:assert/strict');
const { createServer } = require('node:http');
const { describe, test } = require('node:test');
const undici = require('undici');
const { asTenant, assertCarries, CLIENTS, inTurn, load, mirror, rowsOf, urlOf } = require('./rig.cjs');

const copies = load('http');
copies[0].configure({ reply: true });

/** The clients that go through each of these interceptors in turn. */
function through(t, ...owners) {
  const dispatcher = new undici.Agent({ connections: 1 }).compose(
    ...owners.map((copy) => copy.baggageInterceptor()),
  );
  t.after(() => dispatcher.close());
  return {
    request: async (url, headers) => (await undici.request(url, { dispatcher, headers })).body.text(),
    'undici.fetch': async (url, headers) => (await undici.fetch(url, { dispatcher, headers })).text(),
  };
}

for (const [a, b] of inTurn(copies)) {
  const rows = rowsOf(b);

  function handle(request, response) {
    if (request.url === '/moved') return response.writeHead(302, { location: '/' }).end();
    rows.add(1);
    a.Items.set('state', 'served');
    const seen = b.Items.get('tenant');
    if (request.url === '/streamed') response.write(seen, () => response.end());
    else response.end(seen);
  }

  /** One header goes out for each of many callers at once, none to an unlisted host, and each reply counts once. */
  async function assertWorks(t, clients, handler = b.withBaggage(handle)) {
    const [wire, service] = [await mirror(t), await urlOf(t, createServer(handler))];
    for (const [name, call] of Object.entries(clients)) {
      const request = (tenant) =>
        asTenant(a, tenant, async () => {
          assertCarries(await call(wire), [`tenant=${tenant}`]);
          assertCarries(await call(wire, { baggage: 'job=7' }), [`tenant=${tenant},job=7`]);
          b.Items.set('state', 'new');
          const paths = ['/', '/streamed', name.endsWith('fetch') ? '/moved' : '/'];
          for (const path of paths)
            assert.equal(await b.ActiveBaggage.fork(() => call(service + path)), tenant, name);
          assert.deepEqual([rows.get(), a.Items.values('state')], [3, ['served']], name);
        });
      await Promise.all(['t1', 't2', 't3'].map(request));
      b.configure({ sendTo: 'none' });
      const head = await asTenant(a, 'acme', () => call(wire)).finally(() =>
        a.configure({ sendTo: 'private' }),
      );
      assertCarries(head, []);
    }
  }

  describe(`${a.name}, then ${b.name}`, () => {
    test('both call instrumentHttp, and it lasts until both have undone it', async (t) => {
      const { fetch: original } = globalThis;
      const undo = [a.instrumentHttp(), b.instrumentHttp()];
      t.after(() => undo.forEach((each) => each()));
      await assertWorks(t, CLIENTS, handle);
      undo[0]();
      await assertWorks(t, CLIENTS, handle);
      undo[1]();
      assert.equal(globalThis.fetch, original);
      const wire = await mirror(t);
      for (const call of Object.values(CLIENTS))
        assertCarries(await asTenant(a, 'acme', () => call(wire)), []);
    });

    test("one's instrumentHttp beside the other's interceptor and adapter", async (t) => {
      t.after(a.instrumentHttp());
      const dispatcher = new undici.Agent().compose(b.baggageInterceptor());
      t.after(() => dispatcher.close());
      const both = async (url, headers) => (await fetch(url, { dispatcher, headers })).text();
      await assertWorks(t, { ...CLIENTS, ...through(t, b), 'intercepted fetch': both });
    });

    test('both interceptors on one agent, and both adapters on one server', async (t) => {
      const middleware = b.baggageMiddleware();
      const handler = a.withBaggage((request, response) =>
        middleware(request, response, () => handle(request, response)),
      );
      await assertWorks(t, through(t, a, b), handler);
    });

    test("one's adapter narrows what the other's instrumentHttp accepted", async (t) => {
      t.after(a.instrumentHttp());
      const show = (request, response) => response.end(`${request.headers.baggage} ${a.Items.entries()}`);
      const url = await urlOf(t, createServer(b.withBaggage(show, { accept: ['tenant'] })));
      assert.equal(await CLIENTS.http(url, { baggage: 'tenant=acme,role=admin' }), 'tenant=acme tenant,acme');
    });

    test("a relay's copy of the header that one received is replaced by the other", async (t) => {
      const wire = await mirror(t);
      const { request: call } = through(t, b);
      const relay = async (request, response) => {
        b.Items.set('role', 'guest');
        response.end(await call(wire, { baggage: request.headers.baggage }));
      };
      const url = await urlOf(t, createServer(a.withBaggage(relay)));
      assertCarries(await CLIENTS.http(url, { baggage: 'role=admin' }), ['role=guest']);
    });
  });
}

test("a new setting outlasts the release's configure", async (t) => {
  const [current, released] = ['current', 'released'].map((name) =>
    copies.find((copy) => copy.name === name),
  );
  current.configure({ service: 'orders', serverTiming: '*' });
  released.configure({ maxBytes: 4096 });
  const url = await urlOf(t, createServer(current.withBaggage((_, response) => response.end())));
  assert.match((await fetch(url)).headers.get('server-timing'), /orders\.ms;dur=/);
});
