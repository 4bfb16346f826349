import * as undici from 'undici';
import { state } from '../../api/src/internal';
import { ActiveBaggage, Baggage, Items } from '../../runtime/src';
import { admit } from '../../transport/src/internal';
import { replyTo, rows } from '../../transport/test/plane';
import { afterTest, encodeReply, plainServer } from './loopback';

export const within = (header, fn) => ActiveBaggage.run(Baggage.fromText(header), fn);

export function agent(...interceptors) {
  const dispatcher = new undici.Agent({ connections: 1 });
  afterTest(() => dispatcher.destroy());
  return dispatcher.compose(interceptors);
}

/** Records each request, counts one row in its reply, and redirects to the URL in its `to` parameter. */
export async function recorder() {
  const requests = [];
  const origin = await plainServer((request, response) => {
    requests.push(request);
    const location = new URL(request.url, 'http://test').searchParams.get('to');
    response.setHeader('baggage-reply', encodeReply(replyTo(request.headers.baggage, () => rows.add(1))));
    response.writeHead(location ? 302 : 200, location ? { location } : {}).end();
  });
  const itemsSent = (key) =>
    requests.map(({ headers }) => Items.getFrom(Baggage.fromText(headers.baggage), key));
  return { origin, requests, itemsSent };
}

export const requester = (dispatcher) => (url, headers) => undici.request(url, { dispatcher, headers });

/** Runs `fn` as the handler of a request that came with this header. */
export const asServer = (text, fn) => state.transit.run(admit({ text, bytes: [] }).scope, fn);
