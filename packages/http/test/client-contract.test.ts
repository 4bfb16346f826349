import axios from 'axios';
import * as undici from 'undici';
import { clientContract } from '../../transport/test/client-contract';
import { baggageInterceptor } from '../src';
import { globalFetch, nodeHttp, nodeHttp2, overAxios, overUndici } from './client-kinds';
import { httpClientContract } from './client-suite';
import { afterTest, encodeReply, instrument, plainServer, send } from './loopback';

/** `connect` gets the origin, and returns a function that calls it with some headers. */
function check(name, connect, { instrumented = true } = {}) {
  clientContract(name, {
    async connect(handler) {
      const origin = await plainServer(async (request, response) => {
        const { reply, fail } = (await handler(request.headersDistinct.baggage ?? [])) ?? {};
        response.writeHead(fail ? 500 : 200, reply ? { 'Baggage-Reply': encodeReply(reply) } : {}).end();
      });
      if (instrumented) instrument();
      const call = connect(origin);
      return {
        call: (baggage) => call(Object.freeze(baggage === undefined ? {} : { Baggage: baggage })),
        close() {},
      };
    },
  });
}

function kept(dispatcher) {
  afterTest(() => dispatcher.destroy());
  return dispatcher;
}

httpClientContract('node:http', nodeHttp());
httpClientContract('node:https', { ...nodeHttp(), protocol: 'https' });
httpClientContract('node:http2', nodeHttp2);
httpClientContract('axios', { ...overAxios(axios), startsLater: true });
httpClientContract('the global fetch', globalFetch);
httpClientContract("undici's request", overUndici(undici, 'request'));

check('node:http with a list of headers', (origin) => (headers) => {
  return send(origin, { agent: false, headers: ['Host', 'test', ...Object.entries(headers).flat()] });
});

check('fetch with a dispatcher of two connections', (origin) => {
  const dispatcher = kept(new undici.Agent({ connections: 2 }));
  return (headers) => fetch(origin, { dispatcher, headers: new Headers(headers) });
});

check('fetch of a Request that names its dispatcher', (origin) => {
  const dispatcher = kept(new undici.Agent({ connections: 2 }));
  return (headers) => fetch(new Request(origin, { dispatcher, headers }));
});

check('fetch beside baggageInterceptor', (origin) => {
  const dispatcher = kept(new undici.Agent({ connections: 2 })).compose(baggageInterceptor());
  return (headers) => fetch(origin, { dispatcher, headers });
});

check(
  'baggageInterceptor on a Pool',
  (origin) => {
    const pool = kept(new undici.Pool(origin, { connections: 2 })).compose(baggageInterceptor());
    return (headers) => pool.request({ method: 'GET', path: '/', headers });
  },
  { instrumented: false },
);

httpClientContract(
  "baggageInterceptor under undici's fetch",
  overUndici(undici, () => undici.fetch, { extra: () => [baggageInterceptor()] }),
  { instrumented: false },
);
