// The entry of a minified bundle that holds its own undici, and not baggage-plane.

const { Agent, interceptors, request } = require('undici7');
const { ActiveBaggage, Baggage } = require('baggage-plane');

const dispatcher = new Agent({ connections: 1 }).compose(interceptors.cache());
const call = (tenant) =>
  ActiveBaggage.run(Baggage.fromText(tenant), async () =>
    (await request(process.argv[2], { dispatcher })).body.text(),
  );

Promise.all(['t=a', 't=b', 't=c'].map(call)).then(async (first) =>
  console.log(JSON.stringify([...first, await call('t=a')])),
);
