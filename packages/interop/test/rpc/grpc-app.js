// A gRPC client and server in one process, which prints what it saw as JSON. Its argument is a set-up.
const { instrumented, format } = JSON.parse(process.argv[2]);
const { context, propagation, SpanKind, trace } = require('@opentelemetry/api');
const { AsyncLocalStorageContextManager } = require('@opentelemetry/context-async-hooks');
const { CompositePropagator, W3CTraceContextPropagator } = require('@opentelemetry/core');
const { GrpcInstrumentation } = require('@opentelemetry/instrumentation-grpc');
const sdk = require('@opentelemetry/sdk-trace-base');
const {
  ActiveBaggage,
  Baggage,
  configure,
  defineBag,
  Items,
  onDiagnostic,
  t,
  Totals,
} = require('baggage-plane');
const { BaggagePlanePropagator, baggageSpanProcessor } = require('baggage-plane/otel');
const { once } = require('node:events');
const { promisify } = require('node:util');
const { KINDS, service } = require('../../../grpc/test/service');

const exporter = new sdk.InMemorySpanExporter();
if (instrumented) {
  const propagators = [new W3CTraceContextPropagator(), new BaggagePlanePropagator()];
  const select = { items: ['tenant'], totals: ['db.*'] };
  const spanProcessors = [baggageSpanProcessor(select), new sdk.SimpleSpanProcessor(exporter)];
  context.setGlobalContextManager(new AsyncLocalStorageContextManager().enable());
  propagation.setGlobalPropagator(new CompositePropagator({ propagators }));
  trace.setGlobalTracerProvider(new sdk.BasicTracerProvider({ spanProcessors }));
  new GrpcInstrumentation();
}

// The instrumentation patches it as it is loaded.
const grpc = require('@grpc/grpc-js');
const { baggageClientInterceptor, baggageServerInterceptor } = require('baggage-plane/grpc');

const { rows } = defineBag(9, { rows: [0, t.counter] }).fields;

async function handler(call, callback) {
  if (call.request === undefined) await once(call.resume(), 'end');
  const seen = { ...Object.fromEntries(Items.entries()), rows: rows.get() };
  rows.add(10);
  Totals.add('db.rows', 10);
  if (callback) return callback(null, seen);
  call.write(seen);
  call.end();
}

// Each passes on a clone of the metadata, a moment later.
const later = (metadata, pass) => setImmediate(() => pass(metadata.clone()));
const onServer = (_, call) =>
  new grpc.ServerInterceptingCall(call, { start: (next) => next({ onReceiveMetadata: later }) });
const onClient = (options, next) =>
  new grpc.InterceptingCall(next(options), {
    start: (metadata, _, pass) => later(metadata, (clone) => pass(clone, {})),
  });
const ORDERS = {
  alone: (ours) => [ours],
  before: (ours, other) => [other, ours],
  after: (ours, other) => [ours, other],
};

async function invoke(client, kind, metadata) {
  const { requestStream, responseStream } = service[kind];
  let seen;
  const callback = (_, value) => (seen = value);
  const call = client[kind](...(requestStream ? [] : [{}]), metadata, ...(responseStream ? [] : [callback]));
  if (requestStream) call.end({});
  const read = responseStream && call.toArray();
  const heads = [];
  call.on('metadata', (head) => heads.push(head));
  const [{ metadata: trailers }] = await once(call, 'status');
  const keys = [...heads, trailers].flatMap((block) => Object.keys(block.getMap()));
  return {
    seen: responseStream ? (await read)[0] : seen,
    back: [rows.get(), Totals.get('db.rows'), Totals.get('app.calls'), ActiveBaggage.missedReply()],
    replies: keys.filter((key) => key.startsWith('baggage-reply')),
  };
}

const asTenant = (name, fn) =>
  ActiveBaggage.run(name ? rows.addIn(Baggage.fromText(`tenant=${name}`), 1) : null, fn);

async function exercise(client, kind) {
  const shared = new grpc.Metadata();
  shared.set('baggage', 'by=hand');
  const send = (name, metadata = shared) => asTenant(name, () => invoke(client, kind, metadata));
  configure({ sendTo: 'private' });
  const apart = await Promise.all(['a', 'b'].map((name) => send(name, new grpc.Metadata())));
  const together = (await Promise.all(['a', undefined, 'b'].map((name) => send(name)))).map(
    ({ seen }) => seen,
  );
  const inTurn = [(await send('a')).seen, (await send(undefined)).seen];
  configure({ sendTo: 'none' });
  const bare = new grpc.Metadata();
  const withheld = [];
  for (const metadata of [bare, shared]) {
    for (const name of ['a', undefined]) withheld.push((await send(name, metadata)).seen);
  }
  return { apart, together, inTurn, withheld, left: [bare.get('baggage'), shared.get('baggage')] };
}

async function main() {
  const codes = new Set();
  onDiagnostic(({ code }) => codes.add(code));
  const Client = grpc.makeGenericClientConstructor(service, 'App');
  const outcomes = {};
  for (const [order, chain] of Object.entries(ORDERS)) {
    const server = new grpc.Server({ interceptors: chain(baggageServerInterceptor(), onServer) });
    server.addService(service, Object.fromEntries(KINDS.map((kind) => [kind, handler])));
    const bind = promisify(server.bindAsync.bind(server));
    const port = await bind('127.0.0.1:0', grpc.ServerCredentials.createInsecure());
    const client = new Client(`127.0.0.1:${port}`, grpc.credentials.createInsecure(), {
      interceptors: chain(baggageClientInterceptor({ format }), onClient),
      'grpc.enable_http_proxy': 0,
    });
    for (const kind of KINDS) outcomes[`${kind} ${order}`] = await exercise(client, kind);
    client.close();
    await promisify(server.tryShutdown.bind(server))();
  }
  const spans = exporter.getFinishedSpans().filter(({ kind }) => kind === SpanKind.SERVER);
  const served = spans.map(({ attributes }) =>
    [attributes['db.rows'], attributes['baggage.incomplete']].join(),
  );
  console.log(JSON.stringify({ outcomes, codes: [...codes].sort(), served }));
}

main();
