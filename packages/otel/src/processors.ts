import {
  context as contexts,
  SpanKind,
  type AttributeValue,
  type Context as OtelContext,
} from '@opentelemetry/api';
import { contextOf, findAccount, guarded, rootOf, state, type Slot } from '../../api/src/internal';
import { totalsOf, valuesOf, type Attributes } from './attributes';
import { scopeOf } from './scoped-context';
import { toSelection, type Select } from './selection';
import { transitName } from './transit-name';

// These have the shapes that the SDK asks for, so that no version of it is imported.

/** What is used of the SDK's spans and log records. */
interface Target {
  readonly attributes: object;
  setAttribute(name: string, value: AttributeValue): unknown;
}

interface Span extends Target {
  readonly kind: SpanKind;
}

interface Processor {
  forceFlush(): Promise<void>;
  shutdown(): Promise<void>;
}

interface SpanProcessor extends Processor {
  onStart(span: Span, parent: OtelContext): void;
  onEnding(span: Span): void;
  onEnd(span: Pick<Span, 'attributes'>): void;
}

interface LogProcessor extends Processor {
  onEmit(record: Target, context?: OtelContext): void;
}

const HOLDS_NOTHING: Processor = { forceFlush: () => Promise.resolve(), shutdown: () => Promise.resolve() };

/**
 * Copies what is selected into the attributes of spans. A request's own span, its outermost of the kind `SERVER` or
 * `CONSUMER`, gets items, fields and totals as they are at its end. Any other gets items and fields at its start.
 */
export function baggageSpanProcessor(select: Select): SpanProcessor {
  const selection = toSelection('baggageSpanProcessor', select);
  const requestSpans = new WeakMap<object, Slot | undefined>();
  const withSpan = new WeakSet<Slot>();

  function finish(span: object, target: Target): void {
    if (!requestSpans.has(span)) return;
    const atStart = requestSpans.get(span);
    requestSpans.delete(span);
    if (atStart !== undefined) withSpan.delete(rootOf(atStart));
    const scope = admittedSince(atStart) ?? atStart;
    if (scope !== undefined)
      copy(target, () => [...totalsOf(scope, selection), ...valuesOf(scope, selection)]);
  }

  return {
    ...HOLDS_NOTHING,
    onStart(span, parent) {
      const scope = scopeFor(parent);
      const serves = span.kind === SpanKind.SERVER || span.kind === SpanKind.CONSUMER;
      if (serves && (scope === undefined || !withSpan.has(rootOf(scope)))) {
        requestSpans.set(span, scope);
        if (scope !== undefined) withSpan.add(rootOf(scope));
      } else if (scope !== undefined) copy(span, () => valuesOf(scope, selection));
    },
    onEnding: (span) => finish(span, span),
    // An SDK that is too old for `onEnding` has closed `setAttribute` by now.
    onEnd(span) {
      const { attributes } = span;
      finish(span, { attributes, setAttribute: (name, value) => Reflect.set(attributes, name, value) });
    },
  };
}

/** Copies what is selected into each log record, as it is then. List it before the processor that exports. */
export function baggageLogProcessor(select: Select): LogProcessor {
  const selection = toSelection('baggageLogProcessor', select);
  return {
    ...HOLDS_NOTHING,
    onEmit(record, context = contexts.active()) {
      const scope = scopeFor(context);
      if (scope !== undefined)
        copy(record, () => [...totalsOf(scope, selection), ...valuesOf(scope, selection)]);
    },
  };
}

function scopeFor(context: OtelContext): Slot | undefined {
  return transitName() === 'otel' ? scopeOf(context) : state.transit.current();
}

/**
 * Under another transit layer, an instrumentation may start the server's span before an adapter opens the request's
 * scope. The span then ends in that scope, and the one that it started in was never used.
 */
function admittedSince(atStart: Slot | undefined): Slot | undefined {
  const current = state.transit.current();
  if (transitName() === 'otel' || current === undefined || rootOf(current).filter === undefined)
    return undefined;
  if (atStart === undefined) return current;
  const isUnused = findAccount(atStart) === undefined && state.provider.isEmpty(contextOf(atStart));
  return isUnused && rootOf(atStart).filter === undefined ? current : undefined;
}

/** An attribute that is there already stays: a peer chooses the keys of items. */
function copy(target: Target, read: () => Attributes): void {
  guarded('copy attributes', () => {
    for (const [name, value] of read()) if (!(name in target.attributes)) target.setAttribute(name, value);
  });
}
