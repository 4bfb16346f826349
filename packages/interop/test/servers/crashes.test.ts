import net from 'node:net';
import { start } from './apps';

// Each of these ended the process on some version of Node, which .ci/servers runs them on.

let port;
beforeAll(async () => {
  port = Number(new URL(await start('websocket', { BAGGAGE_ACCEPT: 'tenant' })).port);
});

async function ask(...lines) {
  const socket = net.connect(port, '127.0.0.1');
  socket.write(`${lines.join('\r\n')}\r\n\r\n`);
  return (await socket.toArray()).join('');
}

const UPGRADE = [
  'connection: upgrade',
  'upgrade: websocket',
  'sec-websocket-version: 13',
  `sec-websocket-key: ${Buffer.alloc(16).toString('base64')}`,
];

describe.each([
  [['baggage: admin=1'], 'undefined'],
  [['baggage: admin=1', 'Baggage: tenant=a'], 'tenant=a'],
])('with the headers %j', (baggage, left) => {
  test('a request with a header named constructor is served', async () => {
    const answer = await ask('GET / HTTP/1.1', 'host: a', 'connection: close', 'constructor: x', ...baggage);
    expect(answer).toMatch(new RegExp(`^HTTP/1.1 200 [^]*baggage: ${left}$`));
  });

  test.each(['1.0', '1.1'])('an HTTP/%s upgrade reaches @fastify/websocket', async (version) => {
    const answer = await ask(`GET /socket HTTP/${version}`, 'host: a', ...UPGRADE, ...baggage);
    expect(answer).toMatch(new RegExp(`^HTTP/1.1 101 [^]*baggage: ${left}$`));
  });
});
