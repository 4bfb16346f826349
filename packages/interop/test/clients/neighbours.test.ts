import { createHash, createHmac } from 'node:crypto';
import { mkdtempSync, rmSync } from 'node:fs';
import http2 from 'node:http2';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import * as grpc from '@grpc/grpc-js';
import { baggageClientInterceptor, baggageServerInterceptor } from '../../../grpc/src';
import { recorder, within } from '../../../http/test/calls';
import { forwardProxy, serve } from '../../../http/test/client-suite';
import { afterTest, byName, instrument, listen, plainServer, send } from '../../../http/test/loopback';
import { Baggage, configure, Items, Totals } from '../../../runtime/src';
import { rows, useDefaults, view } from '../../../transport/test/plane';
import { REGISTER, run, start } from './apps';
import { load } from './load';

const codes = useDefaults();

test.each([
  ['nock', 'after'],
  ['nock', 'before'],
  ['nock', 'restarted'],
  ['msw', 'after'],
  ['msw', 'before'],
  ['msw', 'restarted'],
])('%s (%s) sees the header of node:http and of fetch, and its reply counts once', async (mock, order) => {
  const { origin, requests } = await recorder();
  const joined = { seen: 'tenant=a', from: 'mock', calls: 1, missed: false };
  const flags = order === 'before' ? [] : REGISTER;
  expect([await run([...flags, 'mocked.js', mock, origin, order]), requests]).toEqual([
    [joined, joined, []],
    [],
  ]);
});

test.each(['node-fetch', 'undici 5'])(
  'a global fetch over %s sends baggage to a listed host, and no other header to any',
  async (which) => {
    const { origin, requests } = await recorder();
    const printed = await run(['other-fetch.js', which, `${origin}/?to=${byName(origin)}`, byName(origin)]);
    const ours = requests.map(({ headers }) =>
      Object.entries(headers).filter(([name]) => name.includes('baggage')),
    );
    expect(ours).toEqual([[['baggage', 'tenant=a']], [], []]);
    expect([printed.after, printed.redirect]).toEqual([printed.before, which === 'node-fetch' || undefined]);
  },
);

test("got's cache, which stands above the header, gives no tenant the response of another", async () => {
  instrument();
  const { got } = load('got');
  const origin = await plainServer(({ url, headers }, response) =>
    response.writeHead(200, { 'cache-control': 'max-age=600', vary: url.slice(1) }).end(headers.baggage),
  );
  async function bodies(vary, headersOf = () => ({})) {
    const [cache, results] = [new Map(), []];
    for (const tenant of ['', 't=a', 't=b', 't=a']) {
      const options = { cache, headers: headersOf(tenant) };
      const { body, isFromCache } = await within(tenant, () => got(`${origin}/${vary}`, options));
      results.push(isFromCache ? `stored ${body}` : body);
    }
    return results;
  }
  expect(await bodies('baggage')).toEqual(['', 't=a', 't=b', 't=a']);
  expect(codes).toContain('interceptor-order');
  expect(await bodies('accept')).toEqual(['', 'stored ', 'stored ', 'stored ']);
  const byHand = (baggage) => ({ baggage: baggage || 't=a' });
  expect(await bodies('baggage', byHand)).toEqual(['t=a', 'stored t=a', 't=b', 't=a']);
});

test('a copy of undici in a minified bundle is covered, with its queue and its cache', async () => {
  let calls = 0;
  const origin = await plainServer(({ headers }, response) => {
    calls++;
    response.writeHead(200, { 'cache-control': 'max-age=600', vary: 'baggage' }).end(headers.baggage);
  });
  const folder = mkdtempSync(join(tmpdir(), 'baggage-bundle-'));
  afterTest(() => rmSync(folder, { recursive: true }));
  const outfile = join(folder, 'bundle.js');
  const entryPoints = [join(__dirname, 'apps/bundled.js')];
  await load('esbuild').build({
    entryPoints,
    outfile,
    bundle: true,
    minify: true,
    platform: 'node',
    external: ['baggage-plane'],
  });
  const bodies = await run([...REGISTER, outfile, origin], {
    NODE_PATH: join(__dirname, '../../node_modules'),
  });
  expect([bodies, calls]).toEqual([['t=a', 't=b', 't=c', 't=a'], 3]);
});

if (parseInt(process.versions.node) >= 24) {
  test.each([
    ['listed', (origin) => origin, 'tenant=a'],
    ['not listed', byName, undefined],
  ])(
    'under NODE_USE_ENV_PROXY, with a proxy that is %s, fetch and node:http obey sendTo',
    async (_, at, expected) => {
      const [{ origin }, proxy] = [await recorder(), await forwardProxy()];
      await run([...REGISTER, 'two-calls.js', origin], {
        NODE_USE_ENV_PROXY: '1',
        HTTP_PROXY: at(proxy.origin),
      });
      const calls = proxy.seen.filter(({ method }) => method !== 'CONNECT');
      expect(calls.map(({ headers }) => headers.baggage)).toEqual([expected, expected]);
    },
  );
}

describe.each(['register', 'OpenTelemetry'])(
  'stock OpenTelemetry beside register, with %s first,',
  (first) => {
    let service;
    beforeAll(
      async () =>
        (service = await start(['stock-otel.js'], { FIRST: first, BAGGAGE_ACCEPT: 'role,user,old,empty' })),
    );

    async function callOn(baggage, more = {}, at = (origin) => origin) {
      const { origin, requests } = await recorder();
      await send(service, { headers: { baggage, to: at(origin), ...more }, agent: false });
      expect(requests).toHaveLength(2);
      return requests.map(({ headersDistinct: { baggage: lines = [] } }) => {
        expect(lines.length).toBeLessThan(2);
        const keys = (lines[0]?.split(',') ?? [])
          .map((member) => member.split('=')[0])
          .filter((key) => key !== '_bp');
        expect(new Set(keys).size).toBe(keys.length);
        return Object.fromEntries(Items.entriesFrom(Baggage.fromText(lines[0])));
      });
    }
    const twice = (items) => [items, items];

    test('does not bring back what the handler overwrote', async () => {
      expect(await callOn('role=admin,user=a@b.test')).toEqual(twice({ role: 'guest', user: 'a@b.test' }));
    });

    test('does not when its copy is not whole, and its own entries go out', async () => {
      expect(await callOn('role=admin,old=1,empty=', { entry: 'new' })).toEqual(
        twice({ role: 'guest', old: '1', empty: '', new: '1' }),
      );
    });

    test('does not bring back what was refused', async () => {
      expect(await callOn('user=a,admin=yes')).toEqual(twice({ role: 'guest', user: 'a' }));
    });

    test('does not take the context to a host that is not listed', async () => {
      expect(await callOn('role=admin,user=a@b.test', {}, byName)).toEqual(twice({}));
    });

    test('sends none under suppressTracing', async () => {
      expect(await callOn('role=admin', { suppress: 'yes' })).toEqual(twice({}));
    });
  },
);

test('the signature of the AWS SDK over a header set by hand still holds', async () => {
  instrument();
  const hash = (text) => createHash('sha256').update(text).digest('hex');
  const hmac = (key, text) => createHmac('sha256', key).update(text).digest();
  const origin = await plainServer(({ method, url, headers }, response) => {
    const [, scope, names, signature] = /Credential=id\/(\S+), SignedHeaders=(\S+), Signature=(\S+)/.exec(
      headers.authorization,
    );
    const lines = names.split(';').map((name) => `${name}:${headers[name]}\n`);
    const canonical = [
      method,
      ...url.split('?'),
      lines.join(''),
      names,
      headers['x-amz-content-sha256'],
    ].join('\n');
    const signed = ['AWS4-HMAC-SHA256', headers['x-amz-date'], scope, hash(canonical)].join('\n');
    const valid = [...scope.split('/'), signed].reduce(hmac, 'AWS4secret').toString('hex') === signature;
    response.writeHead(valid ? 200 : 403).end(headers.baggage);
  });
  const s3 = load('./clients').signingS3.open({});
  afterTest(s3.close);
  await within('tenant=a', async () => {
    expect(await s3.send(origin, { headers: { baggage: 'job=7' } })).toEqual({ status: 200, body: 'job=7' });
    expect(await s3.send(origin, {})).toEqual({ status: 200, body: 'tenant=a' });
  });
  expect(codes).toEqual(['signed-header']);
});

test("got's pool of HTTP/2 sessions never gives a call another's context", async () => {
  instrument();
  const origin = await serve('h2 over TLS', ({ headers }, response) => response.end(headers.baggage));
  const agent = new (load('http2-wrapper').Agent)();
  afterTest(() => agent.destroy());
  const options = { http2: true, agent: { http2: agent }, https: { rejectUnauthorized: false } };
  const call = (id) => within(id, () => load('got').default(origin, options).text());
  const ids = ['id=1', 'id=2', 'id=3'];
  const waited = await Promise.all(ids.map(call));
  expect(waited.map((header, at) => header || ids[at])).toEqual(ids);
  expect(codes).toEqual(waited.filter((header) => header === '').map(() => 'uncovered-call'));
  expect(await Promise.all(ids.map(call))).toEqual(ids);
});

describe.each(['createConnectTransport', 'createGrpcTransport', 'createGrpcWebTransport'])(
  'Connect-RPC by %s',
  (create) => {
    test('carries the context to a Connect-RPC server, and brings its changes back', async () => {
      instrument();
      configure({ reply: true });
      const [{ createClient }, node] = [load('@connectrpc/connect'), load('@connectrpc/connect-node')];
      const service = load('./clients').echoService();
      const say = () => (rows.add(1), Totals.add('n', 2), { value: Items.get('id') });
      const routes = (router) => router.service(service, { say });
      const baseUrl = await listen(http2.createServer(node.connectNodeAdapter({ routes })));
      const sessionManager = new node.Http2SessionManager(baseUrl);
      afterTest(() => sessionManager.abort());
      const client = createClient(service, node[create]({ baseUrl, httpVersion: '2', sessionManager }));
      const call = (id) =>
        within(`id=${id}`, async () => [
          (await client.say({})).value,
          view(),
          Totals.get('n'),
          Totals.incomplete(),
        ]);
      expect(await Promise.all(['1', '2', '3'].map(call))).toEqual(
        ['1', '2', '3'].map((id) => [id, { id, rows: 1 }, 2, false]),
      );
    });
  },
);

const same = (bytes) => bytes;

/** Adds a row, and echoes a request unless it is empty. Returns the port. */
function grpcServer() {
  const server = new grpc.Server({ interceptors: [baggageServerInterceptor()] });
  afterTest(() => server.forceShutdown());
  const say = ({ request }, done) => (
    rows.add(1),
    request.length > 0 ? done(null, request) : done({ code: 5 })
  );
  server.register('/Echo/Say', say, same, same, 'unary');
  return promisify(server.bindAsync).call(server, '127.0.0.1:0', grpc.ServerCredentials.createInsecure());
}

test.each([
  ['with no interceptor carry nothing, and say so', [], 0, Array(3).fill('grpc-no-interceptor')],
  ['are left to the interceptor', [baggageClientInterceptor()], 1, []],
])('calls of grpc-js %s', async (_, interceptors, added, raised) => {
  instrument();
  configure({ reply: true });
  const client = new grpc.Client(`127.0.0.1:${await grpcServer()}`, grpc.credentials.createInsecure(), {
    interceptors,
  });
  afterTest(() => client.close());
  const call = (id) =>
    within(`id=${id}`, async () => {
      await promisify(client.makeUnaryRequest).call(client, '/Echo/Say', same, same, Buffer.from('hello'));
      return rows.get();
    });
  expect([await Promise.all([1, 2, 3].map(call)), codes]).toEqual([[added, added, added], raised]);
});

test("Connect-RPC's gRPC transport joins the reply of a grpc-js server, with an answer or an error", async () => {
  instrument();
  configure({ reply: true });
  const [{ createClient }, node] = [load('@connectrpc/connect'), load('@connectrpc/connect-node')];
  const port = await grpcServer();
  const baseUrl = `http://127.0.0.1:${port}`;
  const sessionManager = new node.Http2SessionManager(baseUrl);
  afterTest(() => sessionManager.abort());
  const client = createClient(
    load('./clients').echoService(),
    node.createGrpcTransport({ baseUrl, sessionManager }),
  );
  await within('', async () => {
    await client.say({ value: 'hello' });
    await expect(client.say({})).rejects.toMatchObject({ code: 5 });
    expect([rows.get(), Totals.incomplete(), codes]).toEqual([2, false, []]);
  });
});
