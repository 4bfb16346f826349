import {
  createContextKey,
  propagation,
  type Baggage as Entries,
  type Context as OtelContext,
} from '@opentelemetry/api';
import { contextOf, newSlot, state, type Slot } from '../../api/src/internal';
import { onlyLocals } from '../../bags/src/internal';
import { entriesIn, Overlay } from './overlay';

const SCOPE_KEY = createContextKey('baggage-plane.scope');
/** Every version of the API makes its key from this text, so that its copies understand each other. */
const ENTRIES_KEY = createContextKey('OpenTelemetry Baggage Key');

/**
 * An OpenTelemetry context that has a scope, as does every context made from it. Its entries are not stored
 * but read from the scope, so the two APIs have one set of items between them and nothing to keep in step.
 */
class ScopedContext implements OtelContext {
  constructor(
    private readonly values: OtelContext,
    private readonly scope: Slot,
  ) {}

  getValue(key: symbol): unknown {
    if (key === SCOPE_KEY) return this.scope;
    return key === ENTRIES_KEY ? entriesIn(this.scope) : this.values.getValue(key);
  }

  setValue(key: symbol, value: unknown): OtelContext {
    if (key === SCOPE_KEY) return new ScopedContext(this.values, value as Slot);
    if (key !== ENTRIES_KEY) return new ScopedContext(this.values.setValue(key, value), this.scope);
    if (!value) return this.deleteValue(key);
    return new ScopedContext(this.values, new Overlay(this.scope, value as Entries));
  }

  /** Callers delete baggage to keep it from a third party, so typed bags go too. Locals are never sent. */
  deleteValue(key: symbol): OtelContext {
    if (key !== ENTRIES_KEY) return new ScopedContext(this.values.deleteValue(key), this.scope);
    return new ScopedContext(this.values, newSlot(onlyLocals(contextOf(this.scope))));
  }
}

const standIns = new WeakMap<Entries, Slot>();

export const emptyScope = (): Slot => newSlot(state.provider.newInstance());

/** The context with `scope` in place of any scope and entries that it had. */
export function withScope(context: OtelContext, scope: Slot): OtelContext {
  return ownScope(context) ? context.setValue(SCOPE_KEY, scope) : new ScopedContext(context, scope);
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
    standIn = new Overlay(newSlot(state.provider.newInstance(), undefined, 'loose'), entries);
    standIns.set(entries, standIn);
  }
  return standIn;
}
