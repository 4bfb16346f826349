import { guarded } from '../../api/src/internal';

// nock and msw put their `fetch` in the place of ours, and answer a call without ever passing it on. The library
// that both are built on then announces itself under this symbol, and deletes that when it is done.

const ANNOUNCEMENT = Symbol.for('fetch-interceptor');

/** Calls `cover` each time that one of them has replaced the global `fetch`. Returns what stops that. */
export function onMockedFetch(cover: () => void): () => void {
  let watching = true;

  function set(mock: unknown): void {
    Reflect.defineProperty(globalThis, ANNOUNCEMENT, { value: mock, writable: true, configurable: true });
    guarded('cover a mocked fetch', () => {
      cover();
      watch();
    });
  }

  function watch(): void {
    if (!watching) return;
    const mock = Reflect.get(globalThis, ANNOUNCEMENT) as { subscriptions?: unknown } | undefined;
    if (mock === undefined) Reflect.defineProperty(globalThis, ANNOUNCEMENT, { set, configurable: true });
    // It calls these when it is disposed of.
    else if (Array.isArray(mock.subscriptions)) mock.subscriptions.push(watch);
  }

  watch();
  return () => {
    watching = false;
    if (Object.getOwnPropertyDescriptor(globalThis, ANNOUNCEMENT)?.set === set) {
      Reflect.deleteProperty(globalThis, ANNOUNCEMENT);
    }
  };
}
