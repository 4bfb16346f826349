import { ActiveBaggage, type BaggageContext } from '../../api/src';
import {
  captureScope,
  contextOf,
  currentScope,
  newSlot,
  runIn,
  state,
  type Slot,
} from '../../api/src/internal';
import { Items } from '../../bags/src';
import { hasFields } from '../../bags/src/internal';
import type { PlaneSpan } from './span';

/** Runs `fn` in a fork where `span` is active. Outside any scope it is the root of a request, and opens one. */
export function runSpan(span: PlaneSpan, fn: (span: PlaneSpan) => unknown, finish: boolean): unknown {
  const body = (): unknown => runHere(span, fn, finish);
  return currentScope() === undefined
    ? runIn(newSlot(state.provider.newInstance()), body)
    : ActiveBaggage.fork(body);
}

function runHere(span: PlaneSpan, fn: (span: PlaneSpan) => unknown, finish: boolean): unknown {
  const slot = captureScope();
  const callers = contextOf(slot);
  const inherits = span.baggage() !== callers;
  if (slot.phase !== 'loose') {
    span.activateIn(slot);
    // Only what is written inside rejoins the caller, not what came with the span's parents.
    slot.base = state.provider.branch(slot.context);
  }

  const settle = <T>(value: T): T => {
    if (inherits) rebaseItems(slot, callers);
    if (finish) span.close();
    return value;
  };
  const fail = (error: unknown): never => {
    span.recordError(error);
    throw settle(error);
  };
  let result: unknown;
  try {
    result = runIn(slot, () => fn(span));
  } catch (error) {
    fail(error);
  }
  return result instanceof Promise ? result.then(settle, fail) : settle(result);
}

/** An item that was written inside must overwrite the caller's value, even where a parent's value hid that. */
function rebaseItems(slot: Slot, callers: BaggageContext): void {
  if (!hasFields()) return;
  const { added } = state.provider.diff(slot.base, contextOf(slot));
  for (const [key] of Items.entriesFrom(added)) {
    const hidden = Items.getFrom(callers, key);
    if (!Items.valuesFrom(slot.base, key).includes(hidden as string)) {
      slot.base = Items.setIn(slot.base, key, hidden);
    }
  }
}
