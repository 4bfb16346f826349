import {
  createContextKey,
  propagation,
  type Baggage as Entries,
  type Context as OtelContext,
} from '@opentelemetry/api';
import type { BaggageContext } from '../../api/src';
import { accountOf, contextOf, newSlot, state, type Slot } from '../../api/src/internal';
import { onlyLocals } from '../../bags/src/internal';
import { entriesIn, Overlay } from './overlay';
import { bagsWith, bringsBags } from './source';

const SCOPE_KEY = createContextKey('baggage-plane.scope');
/** Every version of the API makes its key from this text, so that its copies understand each other. */
const ENTRIES_KEY = createContextKey('OpenTelemetry Baggage Key');

/** Gives the entries that may be set on a context which has `present`. */
export type Screen = (entries: Entries, present: Entries | undefined) => Entries;

/**
 * An OpenTelemetry context that has a scope, as does every context made from it. Its entries are not stored
 * but read from the scope, so the two APIs have one set of items between them and nothing to keep in step.
 */
class ScopedContext implements OtelContext {
  constructor(
    readonly values: OtelContext,
    private readonly scope: Slot,
    private readonly screen?: Screen,
  ) {}

  getValue(key: symbol): unknown {
    if (key === SCOPE_KEY) return this.scope;
    return key === ENTRIES_KEY ? entriesIn(this.scope) : this.values.getValue(key);
  }

  setValue(key: symbol, value: unknown): OtelContext {
    if (key === SCOPE_KEY) return new ScopedContext(this.values, value as Slot);
    const { values, scope, screen } = this;
    if (key !== ENTRIES_KEY) return new ScopedContext(values.setValue(key, value), scope, screen);
    if (!value) return this.deleteValue(key);
    const entries = screen?.(value as Entries, entriesIn(scope)) ?? (value as Entries);
    const beneath = bringsBags(entries, scope) ? apartFrom(scope, bagsWith(entries)) : scope;
    return new ScopedContext(values, new Overlay(beneath, entries), screen);
  }

  /** Callers delete baggage to keep it from a third party, so typed bags go too. */
  deleteValue(key: symbol): OtelContext {
    const { values, scope, screen } = this;
    if (key !== ENTRIES_KEY) return new ScopedContext(values.deleteValue(key), scope, screen);
    return new ScopedContext(values, apartFrom(scope, state.provider.newInstance()), screen);
  }
}

/** A scope with another context, for the same request's work. It keeps what is never sent: locals and totals. */
function apartFrom(scope: Slot, context: BaggageContext): Slot {
  const apart = newSlot(state.provider.join(onlyLocals(contextOf(scope)), context));
  if (scope.phase !== 'loose') apart.account = accountOf(scope);
  return apart;
}

const standIns = new WeakMap<Entries, Slot>();

export const emptyScope = (): Slot => newSlot(state.provider.newInstance());

/** The context with `scope` in place of any scope and entries that it had. */
export function withScope(context: OtelContext, scope: Slot, screen?: Screen): OtelContext {
  if (context instanceof ScopedContext) return new ScopedContext(context.values, scope, screen);
  // That of another copy of the package.
  if (screen === undefined && ownScope(context)) return context.setValue(SCOPE_KEY, scope);
  return new ScopedContext(context, scope, screen);
}

export function ownScope(context: OtelContext): Slot | undefined {
  return context.getValue(SCOPE_KEY) as Slot | undefined;
}

/**
 * The context's scope or, if it has only entries, a stand-in that shows them. Unrelated work may share such
 * a context, so the stand-in takes no writes.
 */
export function scopeOf(context: OtelContext): Slot | undefined {
  const scope = ownScope(context);
  if (scope !== undefined) return scope;
  const entries = propagation.getBaggage(context);
  if (entries === undefined) return undefined;
  let standIn = standIns.get(entries);
  if (standIn === undefined) {
    standIn = new Overlay(newSlot(bagsWith(entries), undefined, 'loose'), entries);
    standIns.set(entries, standIn);
  }
  return standIn;
}
