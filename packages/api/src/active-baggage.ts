import { findAccount, missesReply } from './account';
import { bindTo } from './bind';
import { noteCallByHand } from './calls-by-hand';
import { describe, isThenable, report } from './diagnostics';
import { fork } from './fork';
import { fromContextOrBytes, toLimit } from './intake';
import { joinByHand, joinWhenAnswered } from './join-reply';
import { replyOf } from './make-reply';
import type { BaggageContext, MaybeContext } from './provider';
import {
  activeContext,
  captureScope,
  currentScope,
  newSlot,
  noteRequestAround,
  replaceActive,
  runIn,
  updateActive,
} from './scope';
import { state } from './state';

/** What `run` and `fork` return for a function that returns `T`: a thenable becomes a native promise. */
export type Settled<T> = T extends PromiseLike<unknown> ? Promise<Awaited<T>> : T;

function checkFunction(method: string, fn: unknown): void {
  if (typeof fn !== 'function') {
    throw new TypeError(`ActiveBaggage.${method} takes a function, not ${describe(fn)}`);
  }
}

const take = (): BaggageContext => replaceActive(state.provider.newInstance());
const branch = (): BaggageContext => state.provider.branch(activeContext());

/** Bytes, or the text or the lines of a `baggage-reply` header. */
type MaybeReply = Uint8Array | string | readonly string[] | null | undefined;

// A function of 0.1's type, such as a wrapper or a test double, must fit this one. So these are methods, and each
// takes bytes and may return nothing. The plain one stands twice: an `any` takes the first, and `Parameters` the last.
type JoinReply = {
  /** Applies a callee's changes and totals. Applying a reply twice in a row is the same as once. */
  joinReply(reply: MaybeReply): void;
  /**
   * Give it the promise as soon as the call is made, and await the result, which never rejects. The call is
   * unanswered until the promise settles, and a rejection is a missed reply.
   */
  joinReply(reply: PromiseLike<MaybeReply> | MaybeReply): Promise<void> | void;
  joinReply(reply: MaybeReply): void;
}['joinReply'];

/**
 * The context of the running request. It lives in a scope: one slot, shared by all that the scope's
 * function starts, so a write in an awaited callee is seen by its caller.
 */
export const ActiveBaggage = {
  /** Empty outside any scope. */
  get: (): BaggageContext => activeContext(),

  /** Makes this another request's scope: forks and calls that are under way no longer rejoin it. */
  set(context: MaybeContext | Uint8Array): void {
    replaceActive(fromContextOrBytes(context));
  },

  /** Changes the same request's context. Forks and calls that are under way still rejoin it. */
  update(change: (context: BaggageContext) => MaybeContext): void {
    checkFunction('update', change);
    updateActive((context) => {
      const changed = change(context);
      if (changed === null || changed === undefined) return state.provider.newInstance();
      if (state.provider.isValid(changed)) return changed;
      report(
        'foreign-context',
        "Ignored what update's function returned: it is not a context of this provider",
      );
      return context;
    });
  },

  /** Removes the context from the scope and returns it. */
  take,

  takeBytes(maxBytes?: number): Uint8Array {
    const limit = toLimit(maxBytes, Infinity);
    return state.provider.serialize(take(), limit);
  },

  /** A context to hand to other work, while this scope goes on with its own. */
  branch,

  /** For a call whose reply goes to `joinReply`. There is no limit unless one is given. */
  branchBytes(maxBytes?: number): Uint8Array {
    const { provider } = state;
    const limit = toLimit(maxBytes, Infinity);
    const context = branch();
    const whole = provider.serialize(context);
    const scope = currentScope();
    if (scope !== undefined && provider.track !== undefined) noteCallByHand(scope, whole.length > limit);
    return whole.length > limit ? provider.serialize(context, limit) : whole;
  },

  discard: (): void => state.provider.discard(take()),

  /** A plain join: where both sides hold a field, both values stay. */
  join(context: MaybeContext | Uint8Array): void {
    updateActive((active) => state.provider.join(active, fromContextOrBytes(context)));
  },

  /** Runs `fn` in a new scope. Nothing flows back. */
  run<T>(context: MaybeContext | Uint8Array, fn: () => T): Settled<T> {
    checkFunction('run', fn);
    const scope = newSlot(fromContextOrBytes(context));
    NOT_IN_BROWSER: noteRequestAround(scope);
    return runIn(scope, fn) as Settled<T>;
  },

  /** Runs `fn` in a scope of its own, whose changes are applied to this one when `fn` returns or throws. */
  fork<T>(fn: () => T): Settled<T> {
    checkFunction('fork', fn);
    return fork(fn) as Settled<T>;
  },

  /** Ties `target` to this scope. A function is wrapped; an emitter or async iterator is changed in place. */
  bind: <T extends object>(target: T): T => bindTo(captureScope(), target),

  /** What this scope has changed and cost, for the caller's `joinReply`. There is no limit unless one is given. */
  replyBytes: (maxBytes?: number): Uint8Array =>
    replyOf(captureScope(), { maxBytes: toLimit(maxBytes, Infinity) }),

  joinReply: ((reply: unknown) =>
    isThenable(reply) ? joinWhenAnswered(reply) : joinByHand(reply)) as JoinReply,

  /** Whether a call of this request is unanswered, or ended without its last reply, here or below. */
  missedReply(): boolean {
    const scope = state.transit.current();
    return missesReply(scope && findAccount(scope));
  },
};
