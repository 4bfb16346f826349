import { platform } from './platform';
import { newSlot } from './scope';
import { singleton, state } from './state';
import type { Slot } from './slot';
import type { CompleteTransit } from './transit';

/** The default transit layer. A process has one, so configuring it again loses no running scope. */
export function asyncLocalTransit(): CompleteTransit {
  return singleton('async-local', (): CompleteTransit => {
    const storage = platform.createStorage<Slot>();
    const emptyScope = (): Slot => newSlot(state.provider.newInstance());
    let pageScope: Slot | undefined;
    const transit: CompleteTransit = {
      kind: 'async-local',
      current: platform.page
        ? () => storage.getStore() ?? (pageScope ??= emptyScope())
        : () => storage.getStore(),
      run: (scope, fn) => storage.run(scope, fn),
    };
    NOT_IN_BROWSER: if (storage.enterWith !== undefined) {
      const enter = (scope: Slot): void => storage.enterWith?.(scope);
      transit.enter = enter;
      const { onRequest } = platform;
      // Otherwise a request would inherit the scope that started its server or, before Node 24, the
      // one that the previous request on its socket entered.
      transit.install = onRequest && (() => onRequest(() => enter(emptyScope())));
    }
    return transit;
  });
}
