const assert = require('node:assert/strict');
const { once } = require('node:events');
const http = require('node:http');
const net = require('node:net');
const { text } = require('node:stream/consumers');
const { parseArgs } = require('node:util');

const { values } = parseArgs({
  options: { 'loaded-first': { type: 'string' }, 'used-first': { type: 'string' } },
});
const startingWith = (name) => (name === 'released' ? ['released', 'current'] : ['current', 'released']);

/** Both copies, each with the exports of its main entry and of `entries`, in the order in which to use them. */
function load(...entries) {
  const copies = {};
  for (const name of startingWith(values['loaded-first'])) {
    copies[name] = Object.assign(
      { name },
      require(name),
      ...entries.map((entry) => require(`${name}/${entry}`)),
    );
  }
  assert.notEqual(copies.released.Baggage, copies.current.Baggage);
  return startingWith(values['used-first']).map((name) => copies[name]);
}

/** Each way to give two roles to the copies. */
const inTurn = ([first, second]) => [
  [first, second],
  [second, first],
];

async function urlOf(t, server) {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.after(() => server.close().closeAllConnections?.());
  return `http://127.0.0.1:${server.address().port}`;
}

/** A server that no copy can touch. It answers with the head of the request, as it came. */
function mirror(t) {
  const server = net.createServer((socket) => {
    let head = '';
    socket.on('data', (chunk) => {
      if (!(head += chunk).endsWith('\r\n\r\n')) return;
      socket.end(`HTTP/1.1 200 OK\r\nconnection: close\r\ncontent-length: ${head.length}\r\n\r\n${head}`);
    });
  });
  return urlOf(t, server);
}

const linesOf = (head, name) =>
  Array.from(head.matchAll(new RegExp(`^${name}: (.*)$`, 'gim')), (match) => match[1]);

function assertCarries(head, expected) {
  assert.deepEqual(linesOf(head, 'baggage'), expected, head);
  assert.deepEqual(linesOf(head, 'baggage-call'), [], head);
  assert.ok(linesOf(head, 'baggage-reply-to').length <= 1, head);
}

/** Each gives the response's body. */
const CLIENTS = {
  fetch: async (url, headers) => (await fetch(url, { headers })).text(),
  http: async (url, headers) => text((await once(http.get(url, { headers }), 'response'))[0]),
};

const asTenant = ({ ActiveBaggage, Items }, tenant, fn) =>
  ActiveBaggage.run(Items.setIn(null, 'tenant', tenant), fn);
const rowsOf = ({ defineBag, t }) => defineBag(7, { rows: [0, t.counter] }).fields.rows;

module.exports = { asTenant, assertCarries, CLIENTS, inTurn, linesOf, load, mirror, rowsOf, urlOf };
