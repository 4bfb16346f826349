// A service that does what each request's plan says, and answers with all that it and its callees read.
const { once } = require('node:events');
const http = require('node:http');
const { json } = require('node:stream/consumers');
const { promisify } = require('node:util');
const grpc = require('@grpc/grpc-js');
const { answer, numbers, VERSIONS } = require('./rig.cjs');

const version = process.argv[2];
// What survives a trim depends on the ids of contributors, and on the order in which forks rejoin. So both are fixed.
const below = numbers(1 + VERSIONS.indexOf(version));
crypto.getRandomValues = (bytes) => bytes.map(() => below(256));
require('node:crypto').randomBytes = (size) => crypto.getRandomValues(Buffer.alloc(size));
require(`${version}/register`);
const { ActiveBaggage, configure, defineBag, defineLocal, Items, t, Totals } = require(version);
const { baggageClientInterceptor, baggageServerInterceptor } = require(`${version}/grpc`);

const Order = defineBag(7, {
  state: [0, t.string],
  least: [1, t.min],
  seen: [2, t.set(t.int32)],
  rows: [3, t.counter],
});
const { state, least, seen, rows } = Order.fields;
const [encode, decode] = [(value) => Buffer.from(JSON.stringify(value)), (bytes) => JSON.parse(bytes)];
const received = defineLocal('headers');
const clients = new Map();
let ports;

function callGrpc(format, { grpc: port }, steps) {
  const key = `${format} ${port}`;
  if (!clients.has(key)) {
    const options = { interceptors: [baggageClientInterceptor({ format })], 'grpc.enable_http_proxy': 0 };
    clients.set(key, new grpc.Client(`ipv4:127.0.0.1:${port}`, grpc.credentials.createInsecure(), options));
  }
  const client = clients.get(key);
  return promisify(client.makeUnaryRequest.bind(client))('/chain/Do', encode, decode, steps);
}

const CLIENTS = {
  fetch: async ({ http: port }, steps) =>
    (await fetch(`http://127.0.0.1:${port}`, { method: 'POST', body: encode(steps) })).json(),
  async http({ http: port }, steps, path = '/', headers = {}) {
    const [response] = await once(
      http.request({ host: '127.0.0.1', port, path, headers, method: 'POST' }).end(encode(steps)),
      'response',
    );
    return json(response);
  },
  streamed: (callee, steps) => CLIENTS.http(callee, steps, '/streamed'),
  // As a proxy does, so a release passes on headers that it knows nothing of.
  copied(callee, steps) {
    const copies = Object.entries(received.get() ?? {}).filter(([name]) => name.startsWith('baggage'));
    return CLIENTS.http(callee, steps, '/', Object.fromEntries(copies));
  },
  grpc: (callee, steps) => callGrpc('text', callee, steps),
  'grpc-binary': (callee, steps) => callGrpc('binary', callee, steps),
};

const sorted = (values) => values.map(Number).sort((a, b) => a - b);

async function perform(steps) {
  const reads = [];
  for (const step of steps) {
    if (step.item) Items.set('item', String(step.item));
    else if (step.state) state.set(String(step.state));
    else if (step.add) {
      for (const field of [least, seen, rows]) field.add(step.add);
      Totals?.add('rows', step.add);
    } else if (step.forks) {
      let turn = Promise.resolve();
      const branches = step.forks.map(
        (branch) => (turn = ActiveBaggage.fork(() => turn.then(() => perform(branch)))),
      );
      reads.push(...(await Promise.all(branches)).flat());
    } else reads.push(...(await CLIENTS[step.via](ports[step.version], step.call)));
  }
  reads.push({
    item: sorted(Items.values('item')),
    state: sorted(state.values()),
    least: least.get() ?? null,
    seen: sorted(seen.get()),
    rows: rows.get(),
    overflowed: Order.overflowed(),
  });
  return reads;
}

answer({
  async listen() {
    const web = http.createServer(async (request, response) => {
      received.set(request.headers);
      const body = encode(await perform(await json(request)));
      if (request.url === '/streamed') response.write(' ', () => response.end(body));
      else response.end(body);
    });
    await once(web.listen(0, '127.0.0.1'), 'listening');
    const rpc = new grpc.Server({ interceptors: [baggageServerInterceptor()] });
    rpc.register(
      '/chain/Do',
      async (call, done) => done(null, await perform(call.request)),
      encode,
      decode,
      'unary',
    );
    const insecure = grpc.ServerCredentials.createInsecure();
    return {
      http: web.address().port,
      grpc: await promisify(rpc.bindAsync.bind(rpc))('127.0.0.1:0', insecure),
    };
  },
  configure,
  meet: (all) => void (ports = all),
  perform: (steps) => ActiveBaggage.run(null, () => perform(steps)),
});
