import assert from 'node:assert/strict';
import { Client, credentials, Server, ServerCredentials } from '@grpc/grpc-js';
import { ActiveBaggage, Baggage, Items } from 'baggage-plane';
import { baggageClientInterceptor, baggageServerInterceptor } from 'baggage-plane/grpc';

const server = new Server({ interceptors: [baggageServerInterceptor()] });
server.register(
  '/Shop/Tenant',
  (_call, answer) => answer(null, Items.get('tenant')),
  Buffer.from,
  String,
  'unary',
);
server.bindAsync('127.0.0.1:0', ServerCredentials.createInsecure(), (_error, port) => {
  const options = { interceptors: [baggageClientInterceptor()], 'grpc.enable_http_proxy': 0 };
  const client = new Client(`127.0.0.1:${port}`, credentials.createInsecure(), options);
  ActiveBaggage.run(Baggage.fromText('tenant=acme'), () =>
    client.makeUnaryRequest('/Shop/Tenant', Buffer.from, String, 'who', (error, tenant) => {
      assert.deepEqual([error, tenant], [null, 'acme']);
      client.close();
      server.forceShutdown();
      console.log('works');
    }),
  );
});
