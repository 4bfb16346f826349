import { singleton } from '../../api/src/internal';

/**
 * How many calls undici's layers have taken up. `fetch` dispatches before it returns, so if this has risen by then,
 * they carry that call and join its reply.
 */
export function dispatched(): { count: number } {
  return singleton('undici-dispatched', () => ({ count: 0 }));
}
