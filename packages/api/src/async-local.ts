import { AsyncLocalStorage } from 'node:async_hooks';
import { channel } from 'node:diagnostics_channel';
import { newSlot } from './scope';
import { singleton, state } from './state';
import type { Slot } from './slot';
import type { CompleteTransit } from './transit';

/** The default transit layer. A process has one, so configuring it again loses no running scope. */
export function asyncLocalTransit(): CompleteTransit {
  return singleton('async-local', (): CompleteTransit => {
    const storage = new AsyncLocalStorage<Slot>();
    const requestStart = channel('http.server.request.start');
    // Otherwise a request would inherit the scope that started its server or, before Node 24, the
    // one that the previous request on its socket entered.
    const enterEmptyScope = (): void => storage.enterWith(newSlot(state.provider.newInstance()));
    return {
      kind: 'async-local',
      current: () => storage.getStore(),
      run: (scope, fn) => storage.run(scope, fn),
      enter: (scope) => storage.enterWith(scope),
      install() {
        requestStart.subscribe(enterEmptyScope);
        return () => requestStart.unsubscribe(enterEmptyScope);
      },
    };
  });
}
