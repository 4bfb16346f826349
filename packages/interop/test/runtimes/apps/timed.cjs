// A service that knows nothing of baggage. It works for 20 ms, and then calls the next, if there is one.
const http = require('node:http');
const { setTimeout } = require('node:timers/promises');

const [next] = process.argv.slice(2);

const server = http.createServer(async (request, response) => {
  if (request.url !== '/order') return response.setHeader('content-type', 'text/html').end('<p>Shop');
  for (const start = performance.now(); performance.now() - start < 20;) await setTimeout(5);
  if (next === undefined) response.end('ordered');
  else http.get(`${next}/order`, (answer) => answer.resume().on('end', () => response.end('ordered')));
});
server.listen(0, '127.0.0.1', () => console.log(`127.0.0.1:${server.address().port}`));
