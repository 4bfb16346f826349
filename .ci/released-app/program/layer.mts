import { AsyncLocalStorage } from 'node:async_hooks';
import type { Scope, TransitLayer } from 'baggage-plane/api';

export default function createLayer(): TransitLayer {
  const storage = new AsyncLocalStorage<Scope>();
  return { current: () => storage.getStore(), run: (scope, fn) => storage.run(scope, fn) };
}
