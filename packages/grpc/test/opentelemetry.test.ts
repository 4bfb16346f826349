import { context, propagation, ROOT_CONTEXT } from '@opentelemetry/api';
import { AsyncLocalStorageContextManager } from '@opentelemetry/context-async-hooks';
import { suppressTracing } from '@opentelemetry/core';
import { Metadata } from '@grpc/grpc-js';
import { BaggagePlanePropagator } from '../../otel/src';
import { configure } from '../../runtime/src';
import { baggageClientInterceptor } from '../src';
import { answering, asTenant, clientOf, invoke, listen, rows, tenant } from './rig';

// OpenTelemetry's gRPC instrumentation injects before the interceptors run, and extracts around the handler.

beforeAll(() => {
  context.setGlobalContextManager(new AsyncLocalStorageContextManager().enable());
  propagation.setGlobalPropagator(new BaggagePlanePropagator());
  configure({ transit: 'otel' });
});

const getter = { get: (from, key) => from.get(key).map(String), keys: (from) => Object.keys(from.getMap()) };
const setter = { set: (into, key, value) => into.set(key, value) };

async function exchange(format) {
  const { unary } = answering(() => (rows.add(3), { tenant: tenant() }));
  const port = await listen({
    unary: (call, callback) =>
      context.with(propagation.extract(ROOT_CONTEXT, call.metadata, getter), () => unary(call, callback)),
  });
  const client = clientOf(port, [baggageClientInterceptor({ format })]);
  const { value, done } = await asTenant('acme', () => {
    const metadata = new Metadata();
    propagation.inject(context.active(), metadata, setter);
    return invoke(client, 'unary', { metadata, done: () => rows.get() });
  });
  return [value.tenant, done];
}

test.each(['text', 'binary'])(
  'a handler that runs in an extracted context keeps its reply, as %s',
  async (format) => {
    configure({ sendTo: 'private' });
    expect(await exchange(format)).toEqual(['acme', 3]);
  },
);

test.each(['text', 'binary'])('what the propagator injected is held to sendTo, as %s', async (format) => {
  configure({ sendTo: '127.0.0.2' });
  expect(await exchange(format)).toEqual([null, 0]);
});

test('a call under suppressTracing sends only what was set by hand, and ends in its own scope', async () => {
  configure({ sendTo: 'private' });
  const client = clientOf(await listen(answering((_, { metadata }) => metadata.get('baggage'))));
  const send = () => invoke(client, 'unary', { metadata: { baggage: 'by=hand' }, done: tenant });
  const outcome = await asTenant('acme', () => context.with(suppressTracing(context.active()), send));
  expect(outcome).toMatchObject({ value: ['by=hand'], done: 'acme' });
});
