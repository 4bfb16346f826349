import http from 'node:http';
import http2 from 'node:http2';
import https from 'node:https';
import express from 'express';
import Fastify from 'fastify';
import { serverContract } from '../../transport/test/server-contract';
import { baggageMiddleware, fastifyBaggage, withBaggage } from '../src';
import {
  encodeReply,
  http2Client,
  instrumentOnlyServers,
  keptAgent,
  listen,
  replyIn,
  send,
  tls,
} from './loopback';

function http1Client(origin) {
  const agent = keptAgent({}, origin.startsWith('https'));
  return (headers) => send(origin, { agent, headers });
}

function check(name, start, connect = http1Client, takesOptions = true) {
  serverContract(name, {
    takesOptions,
    async serve(handler, options) {
      const request = connect(await start(handler, options));
      return {
        async send(baggage, replyTo) {
          const given = Object.entries({ baggage, 'baggage-reply-to': replyTo });
          const { status, headers } = await request(
            Object.fromEntries(given.filter(([, value]) => value !== undefined)),
          );
          return { ok: status === 200, reply: replyIn(headers), timing: headers['server-timing'] };
        },
        close() {},
      };
    },
  });
}

const handling = (request, response) => ({
  baggage: request.headers.baggage,
  answer: () => response.end(),
  copyReply: (reply) => response.setHeader('Baggage-Reply', encodeReply(reply)),
  setTiming: (text) => response.setHeader('Server-Timing', text),
});

const plain = (handler) => (request, response) =>
  handler(handling(request, response)).then(
    () => response.headersSent || response.end(),
    () => response.writeHead(500, { 'content-type': 'text/plain' }).end(),
  );

const NODE_SERVERS = [
  ['node:http', (listener) => listen(http.createServer(listener)), http1Client],
  ['node:https', (listener) => listen(https.createServer(tls(), listener), 'https'), http1Client],
  ['node:http2', (listener) => listen(http2.createServer(listener)), http2Client],
  [
    'node:http2 with TLS',
    (listener) => listen(http2.createSecureServer(tls(), listener), 'https'),
    http2Client,
  ],
  [
    'node:http2 serving HTTP/1',
    (listener) => listen(http2.createSecureServer({ ...tls(), allowHTTP1: true }, listener), 'https'),
    http1Client,
  ],
];

const instrumented =
  (start) =>
  (...args) => {
    instrumentOnlyServers();
    return start(...args);
  };

for (const [name, start, connect] of NODE_SERVERS) {
  const wrapped = (handler, options) => start(withBaggage(plain(handler), options));
  check(`withBaggage on ${name}`, wrapped, connect);
  check(
    `instrumentHttp on ${name}`,
    instrumented((handler) => start(plain(handler))),
    connect,
    false,
  );
  if (name === 'node:http' || name === 'node:http2') {
    check(`withBaggage beside instrumentHttp on ${name}`, instrumented(wrapped), connect);
  }
}

function onStreams(handler) {
  const server = http2.createServer().on('stream', (stream, headers) => {
    const sent = {};
    const respond = (status) =>
      stream.headersSent || stream.respond({ ...sent, ':status': status }, { endStream: true });
    handler({
      baggage: headers.baggage,
      answer: () => respond(200),
      copyReply: (reply) => (sent['baggage-reply'] = encodeReply(reply)),
      setTiming: (text) => (sent['Server-Timing'] = text),
    }).then(
      () => respond(200),
      () => respond(500),
    );
  });
  return listen(server);
}

check('instrumentHttp on HTTP/2 streams', instrumented(onStreams), http2Client, false);

function onExpress(handler, options) {
  const app = express().use(baggageMiddleware(options));
  app.get('/', async (request, response) => {
    await handler(handling(request, response));
    if (!response.headersSent) response.json({});
  });
  return listen(http.createServer(app));
}

check('baggageMiddleware', onExpress);
check('baggageMiddleware beside instrumentHttp', instrumented(onExpress));

const onFastify = (settings) => async (handler, options) => {
  const app = Fastify(settings).register(fastifyBaggage, options);
  app.get('/', async (request, reply) => {
    await handler({
      baggage: request.headers.baggage,
      answer: () => void reply.send('early'),
      copyReply: (bytes) => void reply.header('baggage-reply', encodeReply(bytes)),
      setTiming: (text) => void reply.header('server-timing', text),
    });
    return reply.sent ? reply : {};
  });
  await app.ready();
  return listen(app.server);
};

check('fastifyBaggage', onFastify({}));
check('fastifyBaggage on HTTP/2', onFastify({ http2: true }), http2Client);
check('fastifyBaggage beside instrumentHttp', instrumented(onFastify({})));
