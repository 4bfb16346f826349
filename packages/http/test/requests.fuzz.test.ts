import { EventEmitter } from 'node:events';
import http from 'node:http';
import http2 from 'node:http2';
import net from 'node:net';
import { finished } from 'node:stream/promises';
import fc from 'fast-check';
import { FUZZ_RUNS } from '../../api/test/fuzz';
import { configure } from '../../runtime/src';
import { useDefaults, view } from '../../transport/test/plane';
import { withBaggage } from '../src';
import { http2Client, instrumentOnlyServers, listen } from './loopback';

const codes = useDefaults();

/** Each run opens two connections, so there are fewer than for a parser. */
const RUNS = Math.max(150, Math.floor(FUZZ_RUNS / 200));
const SECRET = 'qwzrefused';
const VIEWS = ['headers', 'headersDistinct', 'rawHeaders', 'trailers', 'trailersDistinct', 'rawTrailers'];
/** These lead to the connection, and so to its buffers and its other requests. */
const ELSEWHERE = /socket|client|session|server|handle|proxy/i;

const baggage = fc.tuple(
  fc.constantFrom('baggage', 'Baggage', 'BAGGAGE'),
  fc.constantFrom(
    ...['', ',', 'tenant=a', `tenant=a,admin=${SECRET}`, `admin=${SECRET}`, `${SECRET}=1;p, tenant=a`],
    ...[SECRET, `admin=${SECRET}%`, `_bp=${SECRET}`],
  ),
);
const other = fc.tuple(
  fc.constantFrom(
    'constructor',
    '__proto__',
    'toString',
    'hasOwnProperty',
    'x',
    'X',
    'set-cookie',
    'baggage-reply-to',
  ),
  fc.constantFrom('', 'a', 'baggage'),
);
const lines = fc.array(fc.oneof(baggage, other), { maxLength: 5 });

const http1Request = fc.record({
  method: fc.constantFrom('GET', 'HEAD', 'POST', 'OPTIONS', 'CONNECT', 'PURGE', 'M-SEARCH'),
  version: fc.constantFrom('1.1', '1.1', '1.0'),
  special: fc.constantFrom(
    '',
    '',
    'connection: upgrade\r\nupgrade: a\r\n',
    'expect: 100-continue\r\n',
    'expect: a\r\n',
  ),
  before: lines,
  // Around the 31 that the parser hands over at a time, and the server's limit.
  filler: fc.constantFrom(0, 0, 0, 28, 35, 39, 45, 1100),
  after: lines,
  trailers: fc.option(lines),
});

function toBytes({ method, version, special, before, filler, after, trailers }) {
  const text = (list) => list.map(([name, value]) => `${name}: ${value}\r\n`).join('');
  const hasBody =
    trailers !== null && version === '1.1' && method !== 'CONNECT' && !special.includes('upgrade');
  return (
    `${method} ${method === 'CONNECT' ? 'a.test:1' : '/'} HTTP/${version}\r\nhost: a\r\n${special}` +
    `${hasBody ? 'transfer-encoding: chunked\r\n' : ''}${text(before)}${'f: 1\r\n'.repeat(filler)}${text(after)}\r\n` +
    (hasBody ? `1\r\na\r\n0\r\n${text(trailers)}\r\n` : '')
  );
}

/** Every string that can be reached from a request, by its views and by its own properties, private ones too. */
function readable(request) {
  const found = [];
  const visited = new Set();
  const visit = (value) => {
    if (typeof value === 'string') found.push(value);
    if (typeof value !== 'object' || value === null || visited.has(value) || ArrayBuffer.isView(value))
      return;
    visited.add(value);
    for (const key of Reflect.ownKeys(value)) {
      // Our own note of what arrived is for a later adapter, whose option may accept more.
      if (ELSEWHERE.test(String(key)) || String(key).includes('baggage-plane.')) continue;
      visit(key);
      visit(Object.getOwnPropertyDescriptor(value, key).value);
    }
  };
  visit(request);
  visit(views(request));
  return found.join('\n');
}

/** Some versions of Node throw from the distinct views by themselves. */
function views(request) {
  return VIEWS.map((name) => {
    try {
      return request[name];
    } catch {
      return 'throws';
    }
  });
}

function withoutBaggage(request) {
  return views(request).map((found) => {
    if (typeof found !== 'object') return found;
    if (!Array.isArray(found)) return Object.entries(found).filter(([name]) => name !== 'baggage');
    return found.filter((_, at) => found[at - (at % 2)].toLowerCase() !== 'baggage');
  });
}

async function http1Server(cover, limit) {
  const seen = { text: '', others: undefined, context: undefined };
  const look = (request) => {
    seen.text += readable(request);
    seen.others = withoutBaggage(request);
    seen.context = view();
  };
  const onRequest = cover(async (request, response) => {
    if (request.method === 'POST') look(request);
    await finished(request.resume());
    look(request);
    response.setHeader('connection', 'close').end();
  });
  const onSocket = cover((request, socket) => [look(request), socket.end('HTTP/1.1 101 Other\r\n\r\n')]);
  const server = http.createServer(onRequest).on('checkExpectation', onRequest);
  server.on('upgrade', onSocket).on('connect', onSocket).maxHeadersCount = limit;
  const { port } = new URL(await listen(server));
  async function ask(bytes) {
    Object.assign(seen, { text: '', others: undefined, context: undefined });
    const socket = net.connect(Number(port), '127.0.0.1');
    socket.write(bytes);
    const answer = (await socket.toArray()).join('').replace(/^Date: .*/m, '');
    return { ...seen, answer };
  }
  return { server, ask };
}

test.each([
  ['instrumentHttp', null],
  ['instrumentHttp', 40],
  ['withBaggage', 40],
])(
  'under %s, with maxHeadersCount %s, an odd request loses what is refused and nothing else',
  async (name, limit) => {
    configure({ accept: ['tenant'], reply: true });
    if (name === 'instrumentHttp') instrumentOnlyServers();
    const ours = await http1Server(name === 'withBaggage' ? withBaggage : (handler) => handler, limit);
    const plain = await http1Server((handler) => handler, limit);
    plain.server.emit = EventEmitter.prototype.emit;
    const counts = { refused: 0, accepted: 0 };
    await fc.assert(
      fc.asyncProperty(http1Request, async (request) => {
        const [got, expected] = await Promise.all([ours, plain].map(({ ask }) => ask(toBytes(request))));
        expect(got.text).not.toContain(SECRET);
        expect([got.answer, got.others]).toEqual([expected.answer, expected.others]);
        expect([{}, { tenant: 'a' }]).toContainEqual(got.context ?? {});
        if (expected.text.includes(SECRET)) counts.refused++;
        if (got.context?.tenant) counts.accepted++;
      }),
      { seed: 10, numRuns: RUNS },
    );
    expect([counts.refused > RUNS / 3, counts.accepted > RUNS / 10]).toEqual([true, true]);
    expect(codes).not.toContain('hook-failed');
  },
);

test('an odd HTTP/2 request has nothing refused in its headers or its trailers', async () => {
  configure({ accept: ['tenant'] });
  instrumentOnlyServers();
  const server = http2.createServer(async (request, response) => {
    let onStream;
    request.stream.on('trailers', (...args) => (onStream = args));
    await finished(request.resume());
    response.end(JSON.stringify([readable(request), onStream, view()]));
  });
  const ask = http2Client(await listen(server));
  const toTable = (list) => {
    const table = Object.create(null);
    for (const [name, value] of list) (table[name.toLowerCase()] ??= []).push(value);
    return table;
  };
  await fc.assert(
    fc.asyncProperty(lines, lines, async (headers, trailers) => {
      const { status, body } = await ask(
        Object.assign(toTable(headers), { ':method': 'POST' }),
        (stream) =>
          stream
            .end('a')
            .on('wantTrailers', () => stream.sendTrailers(toTable([...trailers, ['kept', 'qwzkept']]))),
        { waitForTrailers: true },
      );
      expect([status, body.includes(SECRET), body.includes('qwzkept')]).toEqual([200, false, true]);
    }),
    { seed: 10, numRuns: RUNS },
  );
  expect(codes).toContain('refused');
  expect(codes).not.toContain('hook-failed');
});
