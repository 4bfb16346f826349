import { ActiveBaggage, Baggage, configure, Items, onDiagnostic, Totals } from 'baggage-plane';
import { baggageFetch } from 'baggage-plane/fetch';
import { libraryTotals } from './library.cjs';
import { fakeService, same } from './portable.mjs';

configure({ sendTo: ['orders.example'], reply: true });

async function serve(tenant) {
  await new Promise((resolve) => setTimeout(resolve, 1));
  await baggageFetch('https://orders.example/');
  same([Items.get('seen'), Totals.get('rows')], [tenant, 3]);
}

export default {
  async test() {
    same(libraryTotals === Totals, true);
    const requests = fakeService();
    await Promise.all(
      ['a', 'b'].map((id) => ActiveBaggage.run(Baggage.fromText(`tenant=${id}`), () => serve(id))),
    );
    same(new Set(requests.map((headers) => headers['baggage-reply-to'])).size, 2);

    // All requests share the isolate, so a write outside any scope must reach none of them.
    const codes = [];
    onDiagnostic(({ code }) => codes.push(code));
    Items.set('tenant', 'nobody');
    same([Items.get('tenant') ?? null, codes], [null, ['no-scope']]);
    console.log('works');
  },
};
