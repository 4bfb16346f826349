const assert = require('node:assert/strict');
const { test } = require('node:test');
const { promisify } = require('node:util');
const grpc = require('@grpc/grpc-js');
const { asTenant, inTurn, load, rowsOf } = require('./rig.cjs');

const copies = load('grpc', 'http');
const [encode, decode] = [(value) => Buffer.from(JSON.stringify(value)), (bytes) => JSON.parse(bytes)];
const names = (list) => list.map(({ name }) => name).join(' and ');

async function assertWorks(t, onClient, onServer, format) {
  const [a, b] = copies;
  const server = new grpc.Server({
    interceptors: onServer.map((copy) => copy.baggageServerInterceptor({ reply: true })),
  });
  t.after(() => server.forceShutdown());
  const handle = ({ metadata }, done) => {
    rowsOf(a).add(1);
    b.Items.set('tenant', `${a.Items.get('tenant')} served`);
    done(null, [metadata.get('baggage'), metadata.get('baggage-bin').length, metadata.get('baggage-call')]);
  };
  server.register('/copies/Get', handle, encode, decode, 'unary');
  const port = await promisify(server.bindAsync.bind(server))(
    '127.0.0.1:0',
    grpc.ServerCredentials.createInsecure(),
  );
  const client = new grpc.Client(`ipv4:127.0.0.1:${port}`, grpc.credentials.createInsecure(), {
    interceptors: onClient.map((copy) => copy.baggageClientInterceptor({ format })),
    'grpc.enable_http_proxy': 0,
  });
  t.after(() => client.close());
  const request = (tenant) =>
    asTenant(b, tenant, async () => {
      const wire = await promisify(client.makeUnaryRequest.bind(client))('/copies/Get', encode, decode, {});
      assert.deepEqual(wire, format === 'text' ? [[`tenant=${tenant}`], 0, []] : [[], 1, []]);
      assert.deepEqual([rowsOf(b).get(), a.Items.values('tenant')], [1, [`${tenant} served`]]);
    });
  await Promise.all(['t1', 't2', 't3'].map(request));
}

for (const [a, b] of inTurn(copies)) {
  for (const [onClient, onServer] of [
    [[a], [b]],
    [
      [a, b],
      [a, b],
    ],
  ]) {
    test(`a client with ${names(onClient)} calls a server with ${names(onServer)}`, async (t) => {
      for (const format of ['text', 'binary']) await assertWorks(t, onClient, onServer, format);
    });
  }

  test(`the interceptors of ${b.name} beside the instrumentHttp of ${a.name}`, async (t) => {
    t.after(a.instrumentHttp());
    for (const format of ['text', 'binary']) await assertWorks(t, [b], [b], format);
  });
}
