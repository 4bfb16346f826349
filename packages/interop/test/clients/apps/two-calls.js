// Calls a URL through fetch and through node:http, with their default agents.

const { once } = require('node:events');
const http = require('node:http');
const { ActiveBaggage, Baggage } = require('baggage-plane');

const url = process.argv[2];

ActiveBaggage.run(Baggage.fromText('tenant=a'), async () => {
  const { status } = await fetch(url);
  const [response] = await once(http.get(url), 'response');
  console.log(JSON.stringify([status, response.statusCode]));
  process.exit();
});
