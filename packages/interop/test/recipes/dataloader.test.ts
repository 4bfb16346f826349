import { ActiveBaggage, configure, Items, Totals } from 'baggage-plane';
import { instrumentHttp } from 'baggage-plane/http';
import DataLoader from 'dataloader';
import { forTenants, load, TENANTS, wrongIn } from '../../../recipes/test/recipe';
import { call, cleanups, serve } from '../../../tracer/test/servers';

const { createLoader } = load('DataLoader', require);

let batch;
beforeEach(async () => {
  configure({ reply: true });
  cleanups.push(instrumentHttp());
  const port = await serve((_, response) => {
    Totals.add('batches', 1);
    response.end(Items.get('tenant'));
  });
  // Each key's value is the tenant that the service took the batch to be for.
  batch = async (keys) => Array(keys.length).fill((await call(port)).body);
});

test("control: a loader that requests share makes one call for all, as the first one's tenant", async () => {
  const shared = new DataLoader(batch);
  expect(wrongIn(await forTenants((_, n) => shared.load(n)))).toBe(99);
});

test("with a loader for each of 100 requests, each batch is its request's, and not that of the scope that loaded first", async () => {
  const seen = await forTenants(async () => {
    const loader = createLoader(batch);
    const first = ActiveBaggage.run(Items.setIn(null, 'tenant', 'other'), () => loader.load(1));
    return [...(await Promise.all([first, ActiveBaggage.fork(() => loader.load(2))])), Totals.get('batches')];
  });
  expect(seen).toEqual(TENANTS.map((tenant) => [tenant, tenant, 1]));
});
