// What the applications for a browser and for workerd share. They have no `assert`.
import { ActiveBaggage, Baggage, Items } from 'baggage-plane';
import { query } from './library.cjs';

export function same(actual, expected) {
  const [got, wanted] = [actual, expected].map((value) => JSON.stringify(value));
  if (got !== wanted) throw new Error(`Got ${got}, not ${wanted}`);
}

/** Puts a service in the place of `fetch`, and returns the headers of each request that it gets. */
export function fakeService() {
  const requests = [];
  globalThis.fetch = async (input, init) => {
    const { headers } = new Request(input, init);
    requests.push(Object.fromEntries(headers));
    const reply = ActiveBaggage.run(Baggage.extract('http_headers', headers), () => {
      query();
      Items.set('seen', Items.get('tenant'));
      return String.fromCharCode(...ActiveBaggage.replyBytes());
    });
    const text = btoa(reply).replaceAll('+', '-').replaceAll('/', '_');
    return new Response('', { headers: { 'baggage-reply': text } });
  };
  return requests;
}
