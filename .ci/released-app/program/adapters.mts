import assert from 'node:assert/strict';
import { once } from 'node:events';
import { createServer, type IncomingMessage, type Server as HttpServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { promisify } from 'node:util';
import * as grpc from '@grpc/grpc-js';
import {
  defaultTextMapGetter,
  defaultTextMapSetter,
  ROOT_CONTEXT,
  type TextMapPropagator,
} from '@opentelemetry/api';
import Fastify from 'fastify';
import { Agent, request } from 'undici';
import { ActiveBaggage, Baggage, Items } from 'baggage-plane';
import { BdlError, compile, type CompileOptions } from 'baggage-plane/bdl';
import {
  baggageClientInterceptor,
  baggageServerInterceptor,
  type GrpcClientOptions,
  type GrpcServerOptions,
} from 'baggage-plane/grpc';
import {
  baggageInterceptor,
  baggageMiddleware,
  fastifyBaggage,
  instrumentHttp,
  withBaggage,
  type ServerOptions,
} from 'baggage-plane/http';
import { BaggagePlanePropagator } from 'baggage-plane/otel';
import { attachBaggage, readBaggage, type ProtobufOptions } from 'baggage-plane/protobuf';

const caller = Baggage.fromText('tenant=acme,secret=1');

function serve(name: string): string {
  const seen = Baggage.toText(ActiveBaggage.get());
  Items.set('served', name);
  return seen;
}

async function show(name: string, call: () => Promise<unknown>): Promise<void> {
  await ActiveBaggage.run(caller, async () => console.log(name, await call(), Items.get('served')));
}

async function urlOf(server: HttpServer): Promise<string> {
  await once(server.listen(0, '127.0.0.1').unref(), 'listening');
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
}

const options: ServerOptions<IncomingMessage> = {
  accept: ({ method }) => (method === 'GET' ? ['tenant'] : undefined),
  reply: true,
};
const middleware = baggageMiddleware(options);
const fastify = Fastify();
await fastify.register(fastifyBaggage, { accept: 'all', reply: ({ url }: { url: string }) => url === '/' });
fastify.get('/', async () => serve('fastify'));
const urls = [
  await urlOf(createServer(withBaggage((_, response) => response.end(serve('handler')), options))),
  await urlOf(createServer((req, res) => middleware(req, res, () => res.end(serve('middleware'))))),
  await fastify.listen({ host: '127.0.0.1', port: 0 }),
];
const dispatcher = new Agent().compose(baggageInterceptor());
for (const url of urls) await show('undici', async () => (await request(url, { dispatcher })).body.text());
const undo: () => void = instrumentHttp();
for (const url of urls) await show('fetch', async () => (await fetch(url)).text());
undo();
await show('undone', async () => (await fetch(urls[0])).text());
await Promise.all([dispatcher.close(), fastify.close()]);

const [encode, decode] = [(text: string) => Buffer.from(text), (bytes: Buffer) => bytes.toString()];
const serverOptions: GrpcServerOptions = {
  accept: ({ path, peer, metadata }) => (path && peer && metadata ? ['tenant'] : 'none'),
  reply: true,
};
const server = new grpc.Server({ interceptors: [baggageServerInterceptor(serverOptions)] });
const handler: grpc.handleUnaryCall<string, string> = (_, callback) => callback(null, serve('grpc'));
server.register('/shop/Get', handler, encode, decode, 'unary');
const port = await promisify(server.bindAsync.bind(server))(
  '127.0.0.1:0',
  grpc.ServerCredentials.createInsecure(),
);
for (const clientOptions of [{}, { format: 'binary' }] satisfies GrpcClientOptions[]) {
  const client = new grpc.Client(`ipv4:127.0.0.1:${port}`, grpc.credentials.createInsecure(), {
    interceptors: [baggageClientInterceptor(clientOptions)],
    'grpc.enable_http_proxy': 0,
  });
  await show(
    'grpc',
    () =>
      new Promise((resolve) =>
        client.makeUnaryRequest('/shop/Get', encode, decode, 'get', (error, value) =>
          resolve(error ?? value),
        ),
      ),
  );
  client.close();
}
server.forceShutdown();

const field: ProtobufOptions = { field: 15 };
const message: Buffer = attachBaggage(Uint8Array.of(8, 1), caller, field);
console.log('protobuf', message.toString('hex'), Baggage.toText(readBaggage(message, field)));

const propagator: TextMapPropagator = new BaggagePlanePropagator();
const carrier = {};
propagator.inject(
  propagator.extract(ROOT_CONTEXT, { baggage: 'a=1' }, defaultTextMapGetter),
  carrier,
  defaultTextMapSetter,
);
console.log('propagator', carrier, propagator.fields());

const compileOptions: CompileOptions = { bags: { 7: 'Sample' } };
const modules: Map<string, string> = compile(['sample.bb'], compileOptions);
console.log('bdl', [...modules.keys()], new BdlError('Bad', { file: 'a.bb', line: 1, column: 2 }).line);
assert.throws(() => compile(['absent.bb']), BdlError);
