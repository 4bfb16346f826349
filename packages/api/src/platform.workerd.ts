import { AsyncLocalStorage } from 'node:async_hooks';
import type { Platform, Storage } from './seam';
import { webPlatform } from './web-platform';

/** Its `enterWith` is there, but throws. */
function createStorage<T>(): Storage<T> {
  const storage = new AsyncLocalStorage<T>();
  return { getStore: () => storage.getStore(), run: (store, fn) => storage.run(store, fn) };
}

/** workerd, with only the `nodejs_als` flag, and edge runtimes like it. */
export const platform: Platform = { ...webPlatform, createStorage, page: undefined };
