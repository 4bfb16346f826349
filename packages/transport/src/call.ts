import type { BaggageContext } from '../../api/src';
import {
  accountOf,
  captureScope,
  contextOf,
  report,
  rootOf,
  state,
  tick,
  type Account,
  type Slot,
} from '../../api/src/internal';

// The client path. For each call an adapter:
//   1. calls `startCall` while the caller's own code is still on the stack, before any pool or queue;
//   2. for each request on the wire, a redirect or a retry too, calls `beginAttempt`, and sends `headerFor` or
//      `metadataFor` in place of what the caller gave, on a copy of the caller's headers;
//   3. ends each attempt before the caller's promise or callback runs, and runs callbacks in `call.scope`.
// A host is a name or an address with no port; for a Unix socket, `localhost`. Nothing here throws.

export interface Call {
  /** The caller's scope or, outside any, a stand-in that keeps other scopes out. */
  readonly scope: Slot;
  readonly epoch: number;
  /** That of the caller's request. `undefined` outside any scope. */
  readonly account: Account | undefined;
  /** What the call carries, and when that was taken. */
  context: BaggageContext;
  time: number;
  readonly propagated: string | undefined;
  readonly displaced: string | undefined;
}

export function startCall(): Call {
  const scope = captureScope();
  const context = state.provider.branch(contextOf(scope));
  const account = scope.phase === 'loose' ? undefined : accountOf(scope);
  NOT_IN_BROWSER: if (rootOf(scope).ended === true) {
    report(
      'ended-scope',
      'A call left from the scope of a request that has ended. If a pool or a queue kept that scope, bind the callback; if it is background work, start it with ActiveBaggage.run()',
    );
  }
  const { epoch, propagated, displaced } = scope;
  NOT_IN_BROWSER: if (displaced) scope.displaced = '';
  return { scope, epoch, account, context, time: tick(), propagated, displaced };
}

/** Before a redirect or a retry, so that it carries what the last reply changed. */
export function refreshCall(call: Call): void {
  if (call.scope.epoch !== call.epoch) return;
  call.context = state.provider.branch(contextOf(call.scope));
  call.time = tick();
}
