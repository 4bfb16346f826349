import { ActiveBaggage, Baggage, configure, Items, Totals } from 'baggage-plane';
import { baggageFetch } from 'baggage-plane/fetch';
import { libraryTotals } from './library.cjs';
import { fakeService, same } from './portable.mjs';

export async function test() {
  same(libraryTotals === Totals, true);
  const requests = fakeService();
  configure({ replyTo: true });

  // Outside any scope, the page has one.
  Items.set('tenant', 'größe');
  await baggageFetch('https://shop.example/orders');
  same([Items.get('seen'), Totals.get('rows')], ['größe', 3]);
  await baggageFetch('https://shop.example:8443/');
  await baggageFetch('https://other.example/');
  same(requests.splice(0), [{ baggage: 'tenant=gr%C3%B6%C3%9Fe' }, {}, {}]);

  // A scope follows synchronous code and `bind`.
  const tenant = () => Items.get('tenant');
  const [now, bound, later] = ActiveBaggage.run(Baggage.fromText('tenant=b'), () => [
    tenant(),
    ActiveBaggage.bind(tenant),
    Promise.resolve().then(tenant),
  ]);
  same([now, bound(), await later], ['b', 'b', 'größe']);

  configure({ sendTo: 'none' });
  await baggageFetch('https://shop.example/orders');
  same(requests, [{}]);
  console.log('works');
}
