// An Express service that knows nothing of baggage. It makes the call that it is asked to, and says how that went.

const express = require('express');
const { clients } = require('../clients');

const ca = process.env.CA;
const opened = new Map();

function clientOf(name) {
  const kind = clients[name];
  if (!opened.has(name))
    opened.set(name, kind.open({ connections: 2, ca: kind.protocol?.includes('TLS') ? ca : undefined }));
  return opened.get(name);
}

const app = express();
app.post('/', express.json(), async (request, response) => {
  const { client, url, options } = request.body;
  try {
    response.json(await clientOf(client).send(url, options ?? {}));
  } catch ({ name, code, message, cause }) {
    response.json({ name, code, message, cause: cause?.code });
  }
});
const server = app.listen(0, '127.0.0.1', () => console.log(server.address().port));
