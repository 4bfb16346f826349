// The global fetch is node-fetch, or is Node's own over the dispatcher of undici 5, when instrumentation starts.

const [which, ...urls] = process.argv.slice(2);
if (which === 'node-fetch') globalThis.fetch = require('node-fetch2');
else require('undici5');
const before = Object.keys(fetch);

require('baggage-plane/register');
const { ActiveBaggage, Baggage } = require('baggage-plane');

ActiveBaggage.run(Baggage.fromText('tenant=a'), async () => {
  for (const url of urls) await (await fetch(url)).text();
  console.log(JSON.stringify({ before, after: Object.keys(fetch), redirect: fetch.isRedirect?.(302) }));
});
