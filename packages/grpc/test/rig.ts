import { promisify } from 'node:util';
import * as grpc from '@grpc/grpc-js';
import { ActiveBaggage, defineBag, Items, t } from '../../runtime/src';
import { baggageClientInterceptor, baggageServerInterceptor } from '../src';
import { KINDS, service } from './service';

export { KINDS };

const Client = grpc.makeGenericClientConstructor(service, 'Rig');

export const { rows } = defineBag(9, { rows: [0, t.counter] }).fields;
export const tenant = () => Items.get('tenant') ?? null;
export const asTenant = (name, fn) => ActiveBaggage.run(Items.setIn(null, 'tenant', name), fn);

export function metadataOf(entries) {
  const metadata = new grpc.Metadata();
  for (const [key, values] of Object.entries(entries)) {
    for (const value of [values].flat()) metadata.add(key, value);
  }
  return metadata;
}

export function deferred() {
  let resolve;
  return { promise: new Promise((settle) => (resolve = settle)), resolve };
}

const closers = [];
afterEach(() => closers.splice(0).forEach((close) => close()));

/** Starts a server, inside a scope that none of its calls may see. Returns its port. */
export function listen(
  handlers,
  interceptors = [baggageServerInterceptor({ reply: true })],
  at = '127.0.0.1:0',
  options = {},
) {
  return asTenant('server-starter', () => {
    const server = new grpc.Server({ interceptors, ...options });
    closers.push(() => server.forceShutdown());
    server.addService(service, handlers);
    return promisify(server.bindAsync.bind(server))(at, grpc.ServerCredentials.createInsecure());
  });
}

const retryPolicy = {
  maxAttempts: 3,
  initialBackoff: '0.01s',
  maxBackoff: '0.01s',
  backoffMultiplier: 1,
  retryableStatusCodes: ['UNAVAILABLE'],
};
const config = {
  loadBalancingConfig: [],
  methodConfig: [{ name: [{ service: 'test.Rig' }], retryPolicy }],
};
/** A client's options for up to three tries of a call that fails as `UNAVAILABLE`. */
export const RETRYING = { 'grpc.service_config': JSON.stringify(config) };

export function clientOf(target, interceptors = [baggageClientInterceptor()], options = {}) {
  const address = typeof target === 'number' ? `127.0.0.1:${target}` : target;
  const client = new Client(address, grpc.credentials.createInsecure(), {
    interceptors,
    // Neither a proxy from the environment nor a DNS server has any part in a test.
    'grpc.enable_http_proxy': 0,
    'grpc.service_config_disable_resolution': 1,
    // The shared pool keeps an earlier test's failed connection, for the next server that gets the same port.
    'grpc.use_local_subchannel_pool': 1,
    ...options,
  });
  closers.push(() => client.close());
  return client;
}

/** Ends a call of any kind, with one message or an error. */
export function answerWith(call, callback, { error, value = {}, trailers }) {
  if (callback) return callback(error ?? null, value, trailers);
  if (error) return call.emit('error', trailers ? { ...error, metadata: trailers } : error);
  call.write(value);
  call.end(trailers);
}

/** Handlers of all four kinds that answer one message with what `handle` returns or throws. */
export function answering(handle) {
  async function handler(call, callback) {
    const request =
      call.request ??
      (await new Promise((resolve) =>
        call.once('data', (message) => call.on('end', () => resolve(message))),
      ));
    try {
      answerWith(call, callback, { value: await handle(request, call) });
    } catch (error) {
      answerWith(call, callback, { error });
    }
  }
  return Object.fromEntries(KINDS.map((kind) => [kind, handler]));
}

/** Makes a call of any kind with one message. `done` runs in the caller's first notice that the call is over. */
export function invoke(client, kind, { request = {}, metadata = {}, options = {}, done = () => {} } = {}) {
  const { requestStream, responseStream } = service[kind];
  const sent = metadata instanceof grpc.Metadata ? metadata : metadataOf(metadata);
  return new Promise((resolve) => {
    const outcome = {};
    const finish = (error, value) => Object.assign(outcome, { error, value, done: done() });
    const call = client[kind](
      ...(requestStream ? [] : [request]),
      sent,
      options,
      ...(responseStream ? [] : [finish]),
    );
    const status = new Promise((heard) => call.on('status', heard));
    const over = new Promise((heard) => {
      if (!responseStream) return heard();
      let value;
      call.on('data', (message) => (value = message));
      call.on('error', (error) => heard(finish(error)));
      call.on('end', () => heard(outcome.error || finish(null, value)));
    });
    if (requestStream) call.end(request);
    Promise.all([status, over]).then(([{ code, metadata }]) =>
      resolve({ ...outcome, code, trailers: metadata }),
    );
  });
}
