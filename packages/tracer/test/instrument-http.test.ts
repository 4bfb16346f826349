import { once } from 'node:events';
import http from 'node:http';
import http2 from 'node:http2';
import { text } from 'node:stream/consumers';
import axios from 'axios';
import { request as undiciRequest } from 'undici';
import { ActiveBaggage, configure, Items, Totals } from 'baggage-plane';
import { behind, call, cleanups, listen, serve } from './servers';
import { collecting, injected, SPAN, tick, TRACE, traced, TRACEPARENT, watchDiagnostics } from './traced';

const codes = watchDiagnostics();

let tracer, spans;
beforeEach(() => {
  spans = collecting();
  ({ tracer } = traced({ reporter: spans.add }));
});
afterEach(() => configure({ provider: 'atoms', accept: 'all', sendTo: ['private'], reply: false }));

const instrument = (options) => cleanups.push(tracer.instrumentHttp(options));
const only = (wanted) => ({ ignore: ({ kind }) => kind !== wanted });
const ofKind = (kind) => spans.values.filter(({ tags }) => tags['span.kind'] === kind);
const echo = (request, response) => response.end(JSON.stringify(request.headers));

function overHttp2(url, headers = {}) {
  const { origin, pathname, search } = new URL(url);
  const session = http2.connect(origin).on('error', () => {});
  cleanups.push(() => session.destroy());
  return session.request({ ':path': pathname + search, ...headers });
}

/** Each resolves with the body. */
const CLIENTS = [
  ['node:http', http, async (url, headers) => text((await once(http.get(url, { headers }), 'response'))[0])],
  ['fetch', http, async (url, headers) => (await fetch(url, { headers })).text()],
  ['undici', http, async (url, headers) => (await undiciRequest(url, { headers })).body.text()],
  ['node:http2', http2, (url, headers) => text(overHttp2(url, headers))],
];

describe.each(CLIENTS)('a call by %s', (_, protocol, get) => {
  const start = async (handler) => `http://127.0.0.1:${await listen(protocol.createServer(handler))}`;
  const sent = async (url, headers) => JSON.parse(await get(url, headers));

  test.each(['atoms', 'noop'])(
    "has a client span, which is the server span's parent, under %s",
    async (provider) => {
      configure({ provider });
      instrument();
      const url = await start(echo);
      const childOf = tracer.extract('text_map', {
        traceparent: `00-${TRACE}-${SPAN}-03`,
        tracestate: 'a=1',
      });
      const [caller, headers] = await tracer.startActiveSpan('caller', { childOf }, async (span) => {
        const headers = await sent(`${url}/carts?key=secret`);
        return [tracer.activeSpan() === span && span, headers];
      });
      await spans.first(3);
      const [[client], [server]] = [ofKind('client'), ofKind('server')];
      expect(headers).toMatchObject({ traceparent: `00-${TRACE}-${client.spanId}-03`, tracestate: 'a=1' });
      expect([client.operationName, client.parentId, server.parentId]).toEqual([
        'GET',
        caller.spanId,
        client.spanId,
      ]);
      expect(client.tags).toEqual({
        'span.kind': 'client',
        component: 'http',
        'http.method': 'GET',
        'http.url': `${url}/carts`,
        'http.status_code': 200,
      });
      expect(codes).toEqual([]);
    },
  );

  test('among 50 at once has its own parent, and brings back its reply and totals, unflagged', async () => {
    configure({ reply: true });
    instrument();
    const url = await start((_, response) =>
      tracer.startActiveSpan('work', async () => {
        response.write(tracer.activeSpan().traceId);
        await tick();
        Totals.add('rows', Number(Items.get('n')));
        Items.set('done', Items.get('n'));
        response.end();
      }),
    );
    const numbers = Array.from({ length: 50 }, (_, n) => n);
    const seen = numbers.map((n) =>
      tracer.startActiveSpan('caller', async ({ traceId }) => {
        Items.set('n', `${n}`);
        const same = (await tracer.startActiveSpan('inner', () => get(url))) === traceId;
        return [same, Items.get('done'), Totals.get('rows'), Totals.incomplete()];
      }),
    );
    expect([await Promise.all(seen), codes]).toEqual([numbers.map((n) => [true, `${n}`, n, false]), []]);
  });

  test('to an unlisted host has a span, and sends nothing of it', async () => {
    configure({ sendTo: 'none' });
    instrument(only('client'));
    const url = await start(echo);
    const headers = await tracer.startActiveSpan('caller', () => sent(url));
    expect(Object.keys(headers).filter((name) => /trace|baggage/.test(name))).toEqual([]);
    await spans.first(2);
    expect(ofKind('client')).toHaveLength(1);
  });

  test('keeps a traceparent that was injected by hand, and replaces one that a proxy copied', async () => {
    instrument();
    const url = await start(echo);
    const byHand = injected(tracer, tracer.startSpan('by hand'));
    expect((await sent(url, byHand)).traceparent).toBe(byHand.traceparent);

    const proxy = await serve(async ({ headers: { traceparent, tracestate } }, response) =>
      response.end(await get(`${url}/inner`, { traceparent, tracestate })),
    );
    const { body } = await call(proxy, { headers: { traceparent: TRACEPARENT, tracestate: 'a=1' } });
    await spans.first(6);
    const { spanId } = ofKind('client').find(({ tags }) => tags['http.url'].endsWith('/inner'));
    expect(JSON.parse(body)).toMatchObject({ traceparent: `00-${TRACE}-${spanId}-01`, tracestate: 'a=1' });
  });

  test('is an error from status 500, when its body is cut, and when nothing listens', async () => {
    instrument(only('client'));
    const url = await start((request, response) => {
      if (request.url === '/busy') response.writeHead(503).end();
      else
        response.write('part', () =>
          (request.stream ?? request.socket).destroy(request.stream && new Error('cut')),
        );
    });
    const closed = protocol.createServer();
    const port = await listen(closed);
    await new Promise((resolve) => closed.close(resolve));

    await get(`${url}/busy`);
    await expect(get(`${url}/cut`)).rejects.toBeDefined();
    await expect(get(`http://127.0.0.1:${port}/`)).rejects.toBeDefined();
    expect(
      (await spans.first(3)).map(({ tags, logs }) => [tags.error, logs.map(({ fields }) => fields.event)]),
    ).toEqual([
      [true, []],
      [true, ['error']],
      [true, ['error']],
    ]);
  });
});

test('each hop of a redirect has a span, and an unlisted host gets no traceparent', async () => {
  configure({ sendTo: ['127.0.0.1'] });
  instrument(only('client'));
  const target = await serve(echo);
  const port = await serve((_, response) =>
    response.writeHead(302, { location: `http://localhost:${target}/` }).end(),
  );
  const [caller, headers] = await tracer.startActiveSpan('caller', async (span) => [
    span,
    await (await fetch(`http://127.0.0.1:${port}/`)).json(),
  ]);
  await spans.first(3);
  expect(ofKind('client').map(({ parentId, tags }) => [parentId, tags['http.status_code']])).toEqual([
    [caller.spanId, 302],
    [caller.spanId, 200],
  ]);
  expect(headers.traceparent).toBeUndefined();
});

test('a redirect whose body axios drops is no error', async () => {
  instrument(only('client'));
  const location = `http://127.0.0.1:${await serve(echo)}/`;
  const port = await serve((_, response) => response.writeHead(302, { location }).write('moved'));
  await ActiveBaggage.run(null, () => axios.get(`http://127.0.0.1:${port}/`, { proxy: false }));
  await spans.first(2);
  expect(ofKind('client').map(({ tags }) => tags.error)).toEqual([undefined, undefined]);
});

test('behind a service with no tracer, which passes on only baggage, the parent is still the client span', async () => {
  instrument({ ignore: ({ kind, url }) => url.endsWith(kind === 'server' ? '/relay' : '/store') });
  const store = await serve(echo);
  const relay = await serve((_, response) =>
    call(store, { path: '/store' }).then(({ body }) => response.end(body)),
  );
  const { body } = await tracer.startActiveSpan('caller', () => call(relay, { path: '/relay' }));
  await spans.first(3);
  expect([JSON.parse(body).traceparent, ofKind('server')[0].parentId]).toEqual([
    undefined,
    ofKind('client')[0].spanId,
  ]);
});

test("a reporter's own calls get no span, so reporting comes to an end", async () => {
  const collector = await serve(echo);
  const reporter = (span) => (spans.add(span), tick().then(() => call(collector)));
  ({ tracer } = traced({ reporter }));
  instrument(only('client'));
  tracer.startSpan('a').finish();
  await tracer.flush();
  await call(collector, { path: '/own' });
  await tracer.flush();
  expect(spans.values.map(({ tags }) => tags['http.url']?.split('/').at(-1))).toEqual([undefined, 'own']);
});

test('a request has one span beside the middleware and a second tracer, and none once it is undone', async () => {
  const other = traced({ reporter: spans.add }).tracer;
  const undo = [tracer.instrumentHttp(), other.instrumentHttp()];
  await call(await serve(behind(other.middleware(), echo)));
  await spans.first(2);
  for (const step of [...undo, ...undo]) step();
  const port = await serve(echo);
  const { body } = await ActiveBaggage.run(Items.setIn(null, 'k', 'v'), () => call(port));
  expect([spans.values.length, Object.keys(JSON.parse(body))]).toEqual([2, ['host', 'connection']]);
});

test('a traceparent that baggage.accept refuses is removed, also from a request that is ignored', async () => {
  configure({ accept: 'none' });
  instrument({ ignore: ({ kind, url }) => kind === 'client' || url === '/health' });
  const port = await serve(echo);
  for (const path of ['/health', '/']) {
    expect((await call(port, { path, headers: { traceparent: TRACEPARENT } })).body).not.toContain(TRACE);
  }
  expect(await spans.first(1)).toMatchObject([{ parentId: undefined, tags: { 'http.url': '/' } }]);
});

test('a bare HTTP/2 stream has a server span, and one that is cancelled is an error', async () => {
  instrument(only('server'));
  const server = http2.createServer().on('stream', (stream, headers) => {
    if (headers[':path'] === '/cancelled') return cancelled.close(http2.constants.NGHTTP2_CANCEL);
    stream.respond({ ':status': 201 });
    stream.end(tracer.activeSpan().spanId);
  });
  const url = `http://127.0.0.1:${await listen(server)}`;
  const spanId = await text(overHttp2(`${url}/carts`, { traceparent: TRACEPARENT }));
  await spans.first(1);
  const cancelled = overHttp2(`${url}/cancelled`);
  expect(await spans.first(2)).toMatchObject([
    {
      operationName: 'GET',
      spanId,
      parentId: SPAN,
      tags: { 'http.url': '/carts', 'http.status_code': 201 },
      logs: [],
    },
    { tags: { error: true }, logs: [{ fields: { event: 'aborted' } }] },
  ]);
});

test('an upgrade has no server span, and its client span ends at the head', async () => {
  instrument();
  const server = http.createServer().on('upgrade', (_, socket) => {
    cleanups.push(() => socket.destroy());
    socket.write('HTTP/1.1 101 Switching Protocols\r\nConnection: upgrade\r\nUpgrade: chat\r\n\r\n');
  });
  const headers = { connection: 'upgrade', upgrade: 'chat' };
  const [, socket] = await once(
    http.get({ host: '127.0.0.1', port: await listen(server), headers }),
    'upgrade',
  );
  cleanups.push(() => socket.destroy());
  expect(await spans.first(1)).toMatchObject([
    { tags: { 'span.kind': 'client', 'http.status_code': 101 }, logs: [] },
  ]);
});

test('an ignore function that throws fails no request, and a wrong option is refused at once', async () => {
  expect(() => tracer.instrumentHttp({ accept: 'none' })).toThrow('has no option "accept"');
  expect(() => tracer.instrumentHttp({ ignore: ['/health'] })).toThrow('ignore must be a function');
  instrument({ ignore: () => JSON.parse('{') });
  await call(await serve(echo));
  await spans.first(2);
  expect(codes).toEqual(['option-failed', 'option-failed']);
});
