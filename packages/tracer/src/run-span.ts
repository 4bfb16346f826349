import { isPromise } from 'node:util/types';
import {
  contextOf,
  currentScope,
  isThenable,
  newSlot,
  openFork,
  runIn,
  settleFork,
  state,
  withMembersOf,
  type Slot,
} from '../../api/src/internal';
import { Items } from '../../bags/src';
import { hasFields } from '../../bags/src/internal';
import type { PlaneSpan } from './span';

export interface RunOptions {
  readonly finish: boolean;
  /** Whether to start a thenable that is not a plain promise, and wait for it. Otherwise it is a value like any. */
  readonly adopt: boolean;
}

/** A fork of `parent` where `span` is active. With no parent the span is the root of a request, and opens one. */
export function enterSpan(span: PlaneSpan, parent: Slot | undefined): Slot {
  const slot = parent === undefined ? newSlot(state.provider.newInstance()) : openFork(parent, true);
  // What is under way when `openScope` closes goes on in the parent, and must find the same epoch there.
  slot.epoch = parent?.epoch ?? 0;
  span.activateIn(slot);
  // Only what is written inside rejoins the caller, not what came with the span's parents.
  slot.base = state.provider.branch(slot.context);
  return slot;
}

export function leaveSpan(span: PlaneSpan, slot: Slot, finish: boolean): void {
  if (finish) span.close();
  if (slot.parent === undefined) return;
  if (state.provider.track === undefined && hasFields()) rebaseItems(slot);
  settleFork(slot);
}

/**
 * An item that was written inside must overwrite the caller's value, even where a parent's value hid that. Our
 * provider sees to this, but that of a copy of version 0.1 replaces only the values that the changes name.
 */
function rebaseItems(slot: Slot): void {
  const { added } = state.provider.diff(slot.base, contextOf(slot));
  for (const [key] of Items.entriesFrom(added)) {
    const hidden = Items.getFrom(slot.origin?.context, key);
    if (!Items.valuesFrom(slot.base, key).includes(hidden as string)) {
      slot.base = Items.setIn(slot.base, key, hidden);
    }
  }
}

/** Runs `fn` with `span` active, until it settles. */
export function runSpan(span: PlaneSpan, fn: (span: PlaneSpan) => unknown, options: RunOptions): unknown {
  const slot = enterSpan(span, currentScope());
  const settle = <T>(value: T): T => {
    leaveSpan(span, slot, options.finish);
    return value;
  };
  const fail = (error: unknown): never => {
    span.recordError(error);
    throw settle(error);
  };
  let result: unknown;
  let pending: Promise<unknown> | undefined;
  try {
    result = state.transit.run(slot, () => fn(span));
    if (options.adopt ? isThenable(result) : isPlainPromise(result)) {
      pending = runIn(slot, () => result) as Promise<unknown>;
    }
  } catch (error) {
    fail(error);
  }
  if (pending === undefined) return settle(result);
  const settled = pending.then(settle, fail);
  return isPromise(result) ? withMembersOf(result, settled) : settled;
}

/** Of any realm. A subclass may have methods of its own, and a `then` that does work. */
function isPlainPromise(value: unknown): boolean {
  return isPromise(value) && value.constructor.name === 'Promise';
}
