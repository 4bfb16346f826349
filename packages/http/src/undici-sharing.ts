import { report } from '../../api/src/internal';
import { privatePart } from './patch';
import type { Relay } from './undici-handler';

// A cache or a deduplicator that stands above the place where a call gets its header takes every tenant's call for
// the same. Only their handlers show that they are there. They are made to share less, since no header can be put
// before them any more.

interface Handler {
  /** The next one up, in the handlers of retries and redirects. */
  handler?: Handler;
  addWaitingHandler?: (waiting: object) => boolean;
}

const MAX_DEPTH = 8;

const kindOf = privatePart('interceptor kind');

export function sharesResponses(interceptor: unknown): boolean {
  const kind = typeof interceptor === 'function' ? kindOf(interceptor) : undefined;
  return kind === 'cache' || kind === 'deduplicate';
}

/** `dispatchAlone` sends the same call again, for another caller's handler and in its scope. */
export function keepTenantsApart(relay: Relay, dispatchAlone: (handler: object) => void): void {
  let handler = relay.handler as Handler | undefined;
  for (let depth = 0; depth < MAX_DEPTH && handler; depth++, handler = handler.handler) {
    const name = handler.constructor?.name;
    if (name === 'CacheHandler' || name === 'CacheRevalidationHandler') {
      relay.refuseVaryingResponses();
      return complain('cache');
    }
    // It does not show the next one up, which may be a cache's.
    if (isDecorator(handler)) return relay.refuseVaryingResponses();
    if (typeof handler.addWaitingHandler === 'function') {
      // A deduplicator that can be refused sends the call itself, through the redirects and retries beneath it.
      const takesRefusal = handler.addWaitingHandler.toString().includes('return false');
      handler.addWaitingHandler = (waiting) => {
        if (!takesRefusal) dispatchAlone(waiting);
        return !takesRefusal;
      };
      return complain('deduplicate');
    }
  }
}

function isDecorator(handler: object): boolean {
  const base: unknown =
    typeof handler.constructor === 'function' && Object.getPrototypeOf(handler.constructor);
  return typeof base === 'function' && base.name === 'DecoratorHandler';
}

/** In undici 7, a dispatcher that we did not see has put this around an interceptor's handler, which may be either. */
export function hidesInterceptors(handler: object): boolean {
  return handler.constructor?.name === 'UnwrapHandler';
}

function complain(interceptor: string): void {
  report(
    'interceptor-order',
    `undici's ${interceptor} interceptor does not see the baggage header, so it was kept from sharing responses: compose baggageInterceptor() after it`,
  );
}
