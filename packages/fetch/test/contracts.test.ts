import {
  encodeReply,
  instrument,
  instrumentOnlyServers,
  keptAgent,
  plainServer,
  replyIn,
  send,
} from '../../http/test/loopback';
import { clientContract } from '../../transport/test/client-contract';
import { serverContract } from '../../transport/test/server-contract';
import { baggageFetch, baggageHandler } from '../src';
import { serveFetch } from './serve-fetch';

function checkClient(name, call, instrumented = false) {
  clientContract(name, {
    async connect(handler) {
      const origin = await plainServer(async (request, response) => {
        const { reply, fail } = (await handler(request.headersDistinct.baggage ?? [])) ?? {};
        response.writeHead(fail ? 500 : 200, reply ? { 'Baggage-Reply': encodeReply(reply) } : {}).end();
      });
      if (instrumented) instrument();
      return {
        call: (baggage) => call(origin, Object.freeze(baggage === undefined ? {} : { Baggage: baggage })),
        close() {},
      };
    },
  });
}

checkClient('baggageFetch', (url, headers) => baggageFetch(url, { headers }));
checkClient('baggageFetch of a Request', (url, headers) =>
  baggageFetch(new Request(url, { method: 'POST', body: 'text', headers })),
);
checkClient('baggageFetch beside instrumentHttp', (url, headers) => baggageFetch(url, { headers }), true);

const mutable = (status, headers) => new Response(null, { status, headers });

/** What `fetch` gives, as a proxy would return it. */
async function immutable(status, headers) {
  const origin = await plainServer((_, response) => response.writeHead(status, headers).end());
  const response = await fetch(origin);
  expect(() => response.headers.set('a', 'b')).toThrow('immutable');
  return response;
}

const asFetchHandler = (handler, toResponse) => (request) =>
  new Promise((resolve) => {
    const headers = {};
    const answer = (status) => resolve(toResponse(status, headers));
    let answered = false;
    handler({
      baggage: request.headers.get('baggage') ?? undefined,
      answer: () => (answered = !answer(200)),
      copyReply: (reply) => (headers['baggage-reply'] = encodeReply(reply)),
      setTiming: (text) => (headers['server-timing'] = text),
    }).then(
      () => answered || answer(200),
      () => answer(500),
    );
  });

function checkServer(name, wrap, { toResponse = mutable, instrumented = false } = {}) {
  serverContract(name, {
    answersByReturning: true,
    async serve(handler, options) {
      if (instrumented) instrumentOnlyServers();
      const origin = await serveFetch(wrap(asFetchHandler(handler, toResponse), options));
      const agent = keptAgent();
      return {
        async send(baggage, replyTo) {
          const given = { ...(baggage && { baggage }), ...(replyTo && { 'baggage-reply-to': replyTo }) };
          const { status, headers } = await send(origin, { agent, headers: given });
          return { ok: status === 200, reply: replyIn(headers), timing: headers['server-timing'] };
        },
        close() {},
      };
    },
  });
}

checkServer('baggageHandler', baggageHandler);
checkServer('baggageHandler with immutable responses', baggageHandler, { toResponse: immutable });
checkServer('baggageHandler inside another', (handler, options) =>
  baggageHandler(baggageHandler(handler, options)),
);
checkServer('baggageHandler beside instrumentHttp', baggageHandler, { instrumented: true });
