// Every entry that needs no optional peer. It is run with a configuration file, BAGGAGE_REPLY and BAGGAGE_SERVICE.
import 'baggage-plane/register';
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { inspect } from 'node:util';
import * as plane from 'baggage-plane';
import { compile } from 'baggage-plane/bdl';
import { baggageFetch } from 'baggage-plane/fetch';
import { withBaggage } from 'baggage-plane/http';
import { attachBaggage, readBaggage } from 'baggage-plane/protobuf';
import { providerContract, RecordingTracer } from 'baggage-plane/testing';
import highest from '../highest.cjs';
import scenario from '../scenario.cjs';
import { libraryTotals, query } from './library.cjs';

const { ActiveBaggage, Baggage, configure, Items, Totals } = plane;

async function hop(call) {
  const server = createServer(
    withBaggage((_request, response) => {
      query();
      Items.set('seen', Items.get('tenant'));
      response.end();
    }),
  );
  await once(server.listen(0, '127.0.0.1'), 'listening');
  await ActiveBaggage.run(Baggage.fromText('tenant=acme'), async () => {
    await (await call(`http://127.0.0.1:${server.address().port}`)).text();
    assert.deepEqual([Items.get('seen'), Totals.get('rows'), Totals.get('shop.calls')], ['acme', 3, 1]);
  });
  server.close();
}

async function main() {
  assert.equal(libraryTotals, Totals);
  assert.equal('require' in globalThis, false);
  await hop(fetch);
  await hop(baggageFetch);

  const context = Items.setIn(Items.setIn(null, 'a', '1'), 'large', 'x'.repeat(2000));
  assert.doesNotMatch(Baggage.toText(context), /large=/, "The file's maxBytes is not in force");
  assert.match(inspect(context), /^BaggageContext/);
  assert.equal(
    Items.getFrom(readBaggage(attachBaggage(new Uint8Array(0), Items.setIn(null, 'a', '1'))), 'a'),
    '1',
  );
  assert.equal(typeof compile, 'function');
  assert.throws(() => new RecordingTracer(), /opentracing|baggage-plane\/tracer/);
  await scenario(plane);

  configure({ provider: './highest.cjs' });
  assert.equal(Baggage.join(3, 5), 5);
  for (const { run } of providerContract(highest, { write: Math.max })) await run();
  console.log('works');
}

main();
