import { promisify } from 'node:util';
import * as grpc from '@grpc/grpc-js';
import { baggageServerInterceptor } from '../../grpc/src';
import { configure } from '../../runtime/src';
import { useDefaults } from '../../transport/test/plane';
import { totalsAfter, useNoTotalsSettings } from '../../transport/test/server-contract';
import { add } from './answers';
import { afterTest, instrumentOnlyServers } from './loopback';

const codes = useDefaults();
useNoTotalsSettings();

const same = (bytes) => bytes;

test('a call that the gRPC interceptor serves under instrumentHttp has one reply, and is counted once', async () => {
  configure({ reply: true, service: 'stock', serverTiming: 'stock.calls' });
  instrumentOnlyServers();
  const server = new grpc.Server({ interceptors: [baggageServerInterceptor()] });
  server.register('/s/get', ({ request }, answer) => [add(1), answer(null, request)], same, same, 'unary');
  const port = await promisify(server.bindAsync.bind(server))(
    '127.0.0.1:0',
    grpc.ServerCredentials.createInsecure(),
  );
  const client = new grpc.Client(`127.0.0.1:${port}`, grpc.credentials.createInsecure(), {
    'grpc.enable_http_proxy': 0,
  });
  afterTest(() => [client.close(), server.forceShutdown()]);

  const call = client.makeUnaryRequest('/s/get', same, same, Buffer.from('a'), () => {});
  const [head, { metadata }] = await Promise.all(
    ['metadata', 'status'].map((event) => new Promise((resolve) => call.on(event, resolve))),
  );
  const ours = (block) =>
    Object.keys(block.getMap())
      .filter((key) => /baggage|timing/.test(key))
      .sort();
  expect([ours(head), ours(metadata)]).toEqual([[], ['baggage-reply-bin', 'server-timing']]);
  expect(metadata.get('server-timing')).toEqual(['stock.calls;desc=1']);
  expect(totalsAfter(...metadata.get('baggage-reply-bin')).totals).toMatchObject({
    rows: 1,
    'stock.calls': 1,
  });
  expect(codes).toEqual([]);
});
