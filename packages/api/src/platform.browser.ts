import type { Page, Platform, Storage } from './seam';
import { webPlatform } from './web-platform';

/** A browser has no async context, so a store lasts while its function is on the stack. */
function createStorage<T>(): Storage<T> {
  let current: T | undefined;
  return {
    getStore: () => current,
    run(store, fn) {
      const outer = current;
      current = store;
      try {
        return fn();
      } finally {
        current = outer;
      }
    },
  };
}

/** A server that was given this build by mistake has no page: its users must not share a scope. */
function findPage(): Page | undefined {
  const { location, window } = globalThis as { location?: { origin?: string }; window?: unknown };
  if (location === undefined && window === undefined) return undefined;
  return { origin: location?.origin?.startsWith('http') ? location.origin : undefined };
}

/** Pages, and their workers. */
export const platform: Platform = { ...webPlatform, createStorage, page: findPage() };
