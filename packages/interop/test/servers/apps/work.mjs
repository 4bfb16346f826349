import { setImmediate } from 'node:timers/promises';
import { Items, Totals } from 'baggage-plane';

/** What each framework's handler does, once the framework has read the request's body. */
export async function work(given) {
  await setImmediate();
  Totals.add('rows', 1);
  const atCallee = await (await fetch(`${process.env.CALLEE}/whole`)).text();
  return { given, here: Items.get('tenant'), atCallee };
}
