import { Baggage, type BaggageContext } from '../../api/src';
import {
  contextOf,
  isOff,
  newSlot,
  report,
  requests,
  rootOf,
  state,
  type Carried,
  type Slot,
} from '../../api/src/internal';
import { hasFields, listsSpans, withWrites } from '../../bags/src/internal';
import { NO_BYTES } from './copies';
import { applyFilter, refusesAll, type Filter } from './filter';
import { configuredFilter } from './policy';

// The server path. For each request an adapter:
//   1. calls `admit`, and puts `accepted` on the request if it is not what arrived;
//   2. calls `beginRequest`, and runs the handler and all the request's events in `scope` (`state.transit.run`, `bindTo`);
//   3. sends `replyFor` as the only reply, in place of any that the handler copied from a callee;
//   4. calls `endRequest` when the response is over.
// Nothing here throws.

export interface Admission {
  /** A new scope, which holds what was accepted. */
  readonly scope: Slot;
  /** What may stay on the request. It is the very object that arrived if nothing has to change. */
  readonly accepted: Carried;
}

const NOTHING: Carried = { text: '', bytes: NO_BYTES };

/** Opens a request's scope. Text and bytes are joined if both came. The filter is `baggage.accept` by default. */
export function admit(arrived: Carried, filter: Filter = configuredFilter()): Admission {
  const { provider } = state;
  if (arrived.text === '' && arrived.bytes.length === 0) return open(provider.newInstance(), filter, arrived);
  if (refusesAll(filter)) {
    const reason = filter === 'none' ? 'is none' : 'is a list, which only the atoms provider can apply';
    report('refused', `Refused all of a request's baggage: baggage.accept ${reason}`);
    return open(provider.newInstance(), filter, arrived, NOTHING);
  }
  const ofText = applyFilter(filter, Baggage.fromText(arrived.text));
  const ofBytes =
    arrived.bytes.length === 0
      ? undefined
      : applyFilter(filter, Baggage.joinAll(arrived.bytes.map((bytes) => Baggage.deserialize(bytes))));
  const context = ofBytes === undefined ? ofText : provider.join(ofText, ofBytes);
  if (filter === 'all') return open(context, filter, arrived);

  // Written anew even if nothing was refused: a laxer parser might read a member that ours dropped.
  const text = provider.toText(ofText, Infinity);
  if (ofBytes === undefined && text === arrived.text) return open(context, filter, arrived);
  const bytes = ofBytes === undefined || provider.isEmpty(ofBytes) ? NO_BYTES : [provider.serialize(ofBytes)];
  return open(context, filter, arrived, { text, bytes });
}

function open(context: BaggageContext, filter: Filter, arrived: Carried, accepted = arrived): Admission {
  const { provider } = state;
  const scope = newSlot(context);
  requests.anyAdmitted = true;
  scope.filter = filter;
  if (accepted !== arrived) scope.arrived = arrived.text;
  // Another provider may hold only part of the header, and the rest of a copy must still pass.
  if (hasFields()) scope.received = accepted;
  else if (!isOff()) {
    scope.received = { text: provider.toText(context, Infinity), bytes: accepted.bytes };
  }
  return { scope, accepted };
}

/**
 * For an adapter with a filter of its own, on a request that already has a scope. The scope then holds what
 * this filter accepts of `arrived`, with what has been written since. Returns what may stay on the request.
 */
export function readmit(scope: Slot, arrived: Carried, filter: Filter): Carried {
  const { provider } = state;
  const current = contextOf(scope);
  const admission = admit(arrived, filter);
  const fresh = admission.scope;
  scope.filter = filter;
  scope.arrived = fresh.arrived;
  if (arrived.bytes.length === 0 && fresh.received && fresh.received.text === scope.received?.text) {
    return admission.accepted;
  }
  let { context } = fresh;
  if (hasFields() && current !== scope.base) context = withWrites(context, scope.base, current);
  // Another provider accepts all or nothing, and its changes may include all that it had accepted.
  if (!hasFields() && filter === 'all') context = provider.join(context, current);
  Object.assign(scope, { context, base: fresh.base, received: fresh.received });
  return admission.accepted;
}

/** Whether the request of this scope, or of the scope that it is a fork of, may bring in a span. */
export function acceptsSpans(scope: Slot): boolean {
  const filter = (rootOf(scope).filter as Filter | undefined) ?? configuredFilter();
  return !refusesAll(filter) && (typeof filter === 'string' || listsSpans(filter));
}
