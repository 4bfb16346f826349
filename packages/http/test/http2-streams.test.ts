import http2 from 'node:http2';
import { configure } from '../../runtime/src';
import { handOver } from '../../transport/src/internal';
import { useDefaults } from '../../transport/test/plane';
import { useNoTotalsSettings } from '../../transport/test/server-contract';
import { add, flushed, replies } from './answers';
import { afterTest, http2Client, instrumentOnlyServers, listen } from './loopback';

const codes = useDefaults();
useNoTotalsSettings();
beforeEach(() => configure({ reply: true }));

const serve = (handler) => listen(http2.createServer().on('stream', (stream) => void handler(stream)));

async function ask(handler, headers?) {
  instrumentOnlyServers();
  return http2Client(await serve(handler))(headers);
}

test.each([
  [
    'respond, then end',
    (stream) => [stream.respond({ ':status': 201, 'Content-Type': 'a/b' }), add(1), stream.end('a')],
  ],
  ['end alone', (stream) => [add(1), stream.end('a')]],
  ['endStream', (stream) => [add(1), stream.respond({}, { endStream: true })]],
  ['a file', (stream) => [add(1), stream.respondWithFile(__filename)]],
])('%s sends one whole reply', async (_, handler) => {
  expect([replies(await ask(handler)), codes]).toEqual([{ head: '1' }, []]);
});

test.each([
  ['respond', (stream) => stream.respond()],
  ['write alone', (stream) => stream.write('')],
  ['a head that cannot be held', (stream) => stream.respond({ link: ['<a>', '<b>'] })],
])('after %s the reply is open, and the trailer has the rest', async (_, start) => {
  const answer = await ask(async (stream) => {
    add(1);
    start(stream);
    await flushed();
    add(100);
    stream.end('z');
  });
  expect([answer.body, replies(answer)]).toEqual(['z', { head: '1 open', trailer: '101' }]);
});

test.each([true, false])(
  'with waitForTrailers %s, the application is asked for trailers only if so',
  async (waits) => {
    const { trailers } = await ask(async (stream) => {
      stream.on('wantTrailers', () => stream.sendTrailers(Object.freeze({ checksum: 'abc' })));
      stream.respond({}, Object.freeze({ waitForTrailers: waits }));
      await flushed();
      stream.end();
    });
    expect(Object.keys(trailers)).toEqual(waits ? ['checksum', 'baggage-reply'] : ['baggage-reply']);
  },
);

test('a stream that is closed right after its end keeps its body and its trailer', async () => {
  let closed;
  const answer = await ask(async (stream) => {
    stream.respond();
    await flushed();
    add(1);
    stream.end('z');
    closed = new Promise((resolve) => stream.close(0, resolve));
  });
  await closed;
  expect([answer.body, replies(answer).trailer]).toEqual(['z', '1']);
});

test('a tunnel, which can have no trailer, gets its last reply in the head', async () => {
  const handler = (stream) => [add(1), stream.respond(), flushed().then(() => stream.end('z'))];
  expect(replies(await ask(handler, { ':method': 'CONNECT', ':authority': 'a.test:1' }))).toEqual({
    head: '1',
  });
});

test('a stream that is bound for Varnish has no trailer, and says missed', async () => {
  const handler = (stream) => [add(1), stream.respond(), flushed().then(() => stream.end('z'))];
  expect(replies(await ask(handler, { 'x-varnish': '7' }))).toEqual({ head: '1 missed' });
});

test('a stream that is handed over gets nothing from HTTP', async () => {
  configure({ service: 'stock', serverTiming: '*' });
  const answer = await ask((stream) => [
    handOver(stream),
    add(1),
    stream.respond(),
    flushed().then(() => stream.end()),
  ]);
  expect([replies(answer), answer.headers['server-timing']]).toEqual([{}, undefined]);
});

const takesLists = Number(process.versions.node.split('.')[0]) >= 22;

test.each([
  ['an object', () => ({ ':status': 200, secret: 'a', 'baggage-reply': 'AAAA' })],
  ...(takesLists ? [['a list', () => [':status', 200, 'secret', 'a', 'baggage-reply', 'AAAA']]] : []),
])('sensitiveHeaders on %s is kept, in the head and the trailers', async (_, make) => {
  const marked = (block) => Object.defineProperty(block, http2.sensitiveHeaders, { value: ['secret'] });
  const { headers, trailers } = await ask(async (stream) => {
    stream.on('wantTrailers', () =>
      stream.sendTrailers({ secret: 'b', [http2.sensitiveHeaders]: ['secret'] }),
    );
    stream.respond(marked(make()), { waitForTrailers: true });
    await flushed();
    stream.end();
  });
  expect([headers[http2.sensitiveHeaders], trailers[http2.sensitiveHeaders]]).toEqual([
    ['secret'],
    ['secret'],
  ]);
  expect(replies({ headers, trailers })).toEqual({ head: '0 open', trailer: '0' });
});

describe('both sides see what they see without us, when the handler', () => {
  const attempt = (call) => {
    try {
      return call() && 'ok';
    } catch (error) {
      return error.code;
    }
  };

  async function outcome(handler) {
    let seen;
    const origin = await serve((stream) => {
      stream.on('error', () => {});
      seen = attempt(() => (seen = handler(stream)) && undefined) ?? seen;
      if (!stream.closed && !stream.destroyed) stream.end('z');
    });
    const session = http2.connect(origin);
    afterTest(() => session.destroy());
    const request = session.request().on('error', () => {});
    let head;
    let body = '';
    request.on('response', (headers) => (head = [headers[':status'], headers.a]));
    await new Promise((resolve) => request.on('data', (chunk) => (body += chunk)).on('close', resolve));
    return { seen, head, body, code: request.rstCode };
  }

  test.each([
    [
      'reads what it has sent',
      (stream) => [stream.respond({ a: '1' }), stream.headersSent, stream.sentHeaders.a],
    ],
    ['responds twice', (stream) => [stream.respond({ a: '1' }), stream.respond({ a: '2' })]],
    ['sends a hint too late', (stream) => [stream.respond(), stream.additionalHeaders({ ':status': 103 })]],
    ['gives a header of connections', (stream) => stream.respond({ Connection: 'close' })],
    ['repeats a single header', (stream) => stream.respond({ etag: 'a', ETag: 'b' })],
    ['gives a bad status', (stream) => stream.respond({ ':status': 99 })],
    ['gives a bad pseudo-header', (stream) => stream.respond({ ':path': '/' })],
    ['gives headers that are no object', (stream) => stream.respond('a')],
    ['gives options that are no object', (stream) => stream.respond({}, 'a')],
    [
      'changes its headers afterwards',
      (stream, headers = { a: '1' }) => [stream.respond(headers), (headers.a = '2')],
    ],
    [
      'corks',
      (stream) => [stream.respond(), stream.cork(), stream.write('a'), stream.uncork(), stream.uncork()],
    ],
    ['closes', (stream) => [stream.respond({ a: '1' }), stream.close(http2.constants.NGHTTP2_CANCEL)]],
    ['destroys', (stream) => [stream.respond({ a: '1' }), void stream.destroy(new Error('on purpose'))]],
  ])('%s', async (_, handler) => {
    const expected = await outcome(handler);
    instrumentOnlyServers();
    expect(await outcome(handler)).toEqual(expected);
  });
});
