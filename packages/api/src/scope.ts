import { findAccount, setUnsettled } from './account';
import { isThenable, report } from './diagnostics';
import { toContext } from './intake';
import { withMembersOf } from './promise-members';
import type { BaggageContext } from './provider';
import { singleton, state } from './state';
import { homeOf, rootOf, type Slot } from './slot';

export function newSlot(context: BaggageContext, parent?: Slot, phase: Slot['phase'] = 'open'): Slot {
  const { provider } = state;
  const base = provider.kind === 'custom' ? provider.branch(context) : context;
  return { context, base, provider, epoch: 0, parent, phase };
}

/** A process that serves none is spared a look at the current scope in each `run`. */
export const requests = /* @__PURE__ */ singleton('requests', () => Object.seal({ anyAdmitted: false }));

/** Background work may copy its request's header onto a call, as the request's own code may. */
export function noteRequestAround(scope: Slot): void {
  const current = requests.anyAdmitted ? state.transit.current() : undefined;
  if (current === undefined) return;
  const { received, arrived, around } = rootOf(current);
  if (received !== undefined) scope.around = { received: received.text, arrived };
  else if (around !== undefined) scope.around = around;
}

/** The running scope, if there is one that can be written to. */
export function currentScope(): Slot | undefined {
  const slot = state.transit.current();
  return slot?.phase === 'loose' ? undefined : slot;
}

/** The running scope or, outside any, a stand-in that keeps other scopes out when it is run later. */
export function captureScope(): Slot {
  return state.transit.current() ?? newSlot(state.provider.newInstance(), undefined, 'loose');
}

export function activeContext(): BaggageContext {
  const slot = state.transit.current();
  return slot === undefined ? state.provider.newInstance() : contextOf(slot);
}

/** The slot's context, or the empty one if the provider has since changed to one that cannot read it. */
export function contextOf(slot: Slot): BaggageContext {
  if (slot.provider !== state.provider) {
    slot.provider = state.provider;
    if (!slot.provider.isValid(slot.base)) slot.base = slot.provider.newInstance();
    slot.context = toContext(slot.context);
    slot.tracker = undefined;
  }
  return slot.context;
}

/** Applies `change` to the active context. */
export function updateActive(change: (context: BaggageContext) => BaggageContext): void {
  const slot = state.transit.current();
  write(slot, change(slot === undefined ? state.provider.newInstance() : contextOf(slot)));
}

/** Puts another request's context, or none, in place of the active one, which it returns. */
export function replaceActive(context: BaggageContext): BaggageContext {
  const slot = state.transit.current();
  const previous = activeContext();
  if (slot !== undefined) {
    slot.epoch++;
    const home = homeOf(slot);
    if (home.parent === undefined) forgetRequest(home);
  }
  write(slot, context);
  return previous;
}

/** Forks and calls that are under way keep the account of the request that they belong to. */
function forgetRequest(root: Slot): void {
  if (root.account !== undefined) root.account = undefined;
  if (root.tracker !== undefined) root.tracker = undefined;
  if (root.byHand !== undefined) root.byHand = undefined;
  if (root.answered === true) root.answered = false;
  if (root.ended === true) root.ended = false;
}

export function write(slot: Slot | undefined, context: BaggageContext): void {
  if (slot === undefined || slot.phase === 'loose') return writeOutsideScope(slot, context);
  const before = slot.context;
  slot.context = context;
  if (before === context) return;
  const home = homeOf(slot);
  const waits = (home.lenient === true || home.phase === 'rejoined') && home.unsettled !== true;
  // Unless the response is sent from that fork, the server's reply would lack the write.
  if (waits && flowsBack(before, context)) setUnsettled(home, true);
  if (slot.phase === 'rejoined') {
    return report(
      'late-write',
      'A write after its fork settled will not reach the parent: await it inside the fork',
    );
  }
  NOT_IN_BROWSER: if ((findAccount(slot)?.root ?? home).answered === true && flowsBack(before, context)) {
    report('late-write', "A write came after its request's last reply, so the caller will not see it");
  }
}

function flowsBack(before: BaggageContext, after: BaggageContext): boolean {
  const { provider } = state;
  return !provider.isEmpty(provider.diff(before, after).added);
}

/** Unrelated work may share a loose slot, so each write enters a new one. */
function writeOutsideScope(slot: Slot | undefined, context: BaggageContext): void {
  const { provider, transit } = state;
  if (transit.kind === 'noop') return;
  if (provider.isEmpty(context) && context === (slot?.context ?? provider.newInstance())) return;
  const next = newSlot(context, undefined, 'loose');
  next.base = slot?.base ?? provider.newInstance();
  transit.enter?.(next);
  const outcome = transit.enter ? 'reaches only the code that follows it' : 'was dropped';
  report('no-scope', `A write outside any scope ${outcome}: wrap the request in ActiveBaggage.run()`);
}

/** Runs `fn` in the slot's scope. A thenable is started there too, and comes back as a native promise. */
export function runIn(slot: Slot, fn: () => unknown): unknown {
  const result = state.transit.run(slot, fn);
  return isThenable(result) ? adopt(slot, result) : result;
}

function adopt(slot: Slot, thenable: PromiseLike<unknown>): PromiseLike<unknown> {
  if (Object.getPrototypeOf(thenable) === Promise.prototype) return thenable;
  const adopted = state.transit.run(
    slot,
    () => new Promise((resolve, reject) => void thenable.then(resolve, reject)),
  );
  // That of a subclass, or of another realm, as Node's own are under Jest.
  const isPromise = Object.prototype.toString.call(thenable) === '[object Promise]';
  return isPromise ? withMembersOf(thenable, adopted) : adopted;
}
