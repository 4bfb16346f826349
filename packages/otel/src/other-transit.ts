import { context as contexts, type Context as OtelContext } from '@opentelemetry/api';
import type { BaggageContext } from '../../api/src';
import { activeContext, contextOf, homeOf, state, type Slot } from '../../api/src/internal';
import { rootOf } from '../../transport/src/internal';
import { besideItems, itemChanges, withItems } from '../../bags/src/item-table';
import { isOverlay } from './overlay';
import { ownScope, scopeOf } from './scoped-context';

// Under a transit layer other than `otel`, a request has two contexts that cannot see each other: the one in
// OpenTelemetry's context, and the active one. What goes out must hold the writes to both.

/** What was active beside `extract`. As a rule its context is not the request's, which only the header gives. */
interface Surroundings {
  root: Slot | undefined;
  context: BaggageContext;
  /** An adapter had just opened that scope from the same header, so it is the request's after all. */
  admitted: boolean;
}

const surroundings = new WeakMap<Slot, Surroundings>();

export function noteSurroundings(extracted: Slot): void {
  const root = originOf(state.transit.current());
  const context = activeContext();
  const header = root && rootOf(root).received?.text;
  const admitted =
    header !== undefined && header === rootOf(extracted).received?.text && context === root?.base;
  surroundings.set(extracted, { root, context, admitted });
}

/** The context to send for an OpenTelemetry context, with what the active scope has to add. */
export function mergeWithActive(context: OtelContext): BaggageContext {
  const scope = scopeOf(context);
  const running = state.transit.current();
  const request = originOf(ownScope(context));
  // A context that was put aside is not the running request's.
  if (running === undefined || request !== originOf(ownScope(contexts.active()))) {
    return scope === undefined ? state.provider.newInstance() : contextOf(scope);
  }
  const merged = request === undefined ? withBagsOf(scope, contextOf(running)) : withWrites(request, running);
  return scope !== undefined && isOverlay(scope) ? withItems(merged, scope.edits) : merged;
}

/** Entries that were moved to a context with no scope bring their typed bags. The running scope's are newer. */
function withBagsOf(standIn: Slot | undefined, now: BaggageContext): BaggageContext {
  const { provider } = state;
  if (standIn === undefined || !provider.isEmpty(besideItems(now))) return now;
  return provider.join(now, contextOf(homeOf(standIn)));
}

function withWrites(request: Slot, running: Slot): BaggageContext {
  const before = surroundings.get(request);
  // `deleteBaggage` made it.
  if (before === undefined) return contextOf(request);
  const now = contextOf(running);
  const root = originOf(running);
  // A scope that an adapter or `run` has opened since replaces the request's, as it would under `otel`.
  if (root !== undefined && (root !== before.root || before.admitted)) return now;
  if (now === before.context || !state.provider.isValid(before.context)) return contextOf(request);
  const { added, replaced } = state.provider.diff(before.context, now);
  const joined = state.provider.join(contextOf(request), added, replaced);
  return withItems(joined, itemChanges(before.context, now));
}

/** The scope that forks and overlays lead back to. A loose slot is no scope. */
function originOf(scope: Slot | undefined): Slot | undefined {
  const root = scope && rootOf(scope);
  return root?.phase === 'loose' ? undefined : root;
}
