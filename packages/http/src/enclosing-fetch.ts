import { AsyncLocalStorage } from 'node:async_hooks';
import { rootOf, singleton } from '../../api/src/internal';
import type { Call } from '../../transport/src/internal';
import { BAGGAGE } from './header-block';
import type { Addressed, Written } from './rewrite';

/**
 * A call of the global `fetch` that is handed our header, as that of a mock, a wrapper or another implementation
 * is. It may send the header on through any client, at once or after a redirect.
 */
export interface EnclosingFetch {
  readonly call: Call;
  readonly written: Written;
  /** Whether a client beneath has sent it, and so joins the reply. */
  sent: boolean;
}

/** A second storage slows every promise before Node 24, so there is none until such a `fetch` is called. */
const shared = singleton('enclosing-fetch', (): { storage?: AsyncLocalStorage<EnclosingFetch> } => ({}));

export function enclose<T>(enclosing: EnclosingFetch, fetch: () => T): T {
  return (shared.storage ??= new AsyncLocalStorage()).run(enclosing, fetch);
}

export function isEnclosed(): boolean {
  return shared.storage?.getStore() !== undefined;
}

/** The `fetch` that `call` is made for, if any. Ask it where the call starts. */
export function enclosingFetch(call: Call): EnclosingFetch | undefined {
  const enclosing = shared.storage?.getStore();
  if (enclosing === undefined) return undefined;
  // A socket that it opened keeps it long after.
  const [inner, outer] = [call.scope, enclosing.call.scope];
  return rootOf(inner) === rootOf(outer) || (inner.phase === 'loose' && outer.phase === 'loose')
    ? enclosing
    : undefined;
}

/** What it wrote, if `request` may hold that. */
export function takeOver(enclosing: EnclosingFetch | undefined, request: Addressed): Written | undefined {
  if (enclosing === undefined) return undefined;
  const { written } = enclosing;
  if (written.text !== '' && request.header(BAGGAGE) === undefined) return undefined;
  enclosing.sent = true;
  return written;
}
