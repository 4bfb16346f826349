import assert from 'node:assert/strict';
import { AsyncLocalStorage } from 'node:async_hooks';
import { context, propagation, ROOT_CONTEXT } from '@opentelemetry/api';
import * as plane from 'baggage-plane';
import { BaggagePlanePropagator } from 'baggage-plane/otel';
import scenario from '../scenario.cjs';

const storage = new AsyncLocalStorage();
context.setGlobalContextManager({
  active: () => storage.getStore() ?? ROOT_CONTEXT,
  with: (active, fn, self, ...args) => storage.run(active, () => fn.apply(self, args)),
});
propagation.setGlobalPropagator(new BaggagePlanePropagator());
plane.configure({ transit: 'otel' });

plane.ActiveBaggage.run(plane.Baggage.fromText('tenant=acme'), () =>
  assert.equal(propagation.getActiveBaggage().getEntry('tenant').value, 'acme'),
);
scenario(plane).then(() => console.log('works'));
