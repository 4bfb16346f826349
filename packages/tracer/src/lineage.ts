import { Baggage, type BaggageContext } from '../../api/src';
import { activeContext, describe, state } from '../../api/src/internal';
import { Items } from '../../bags/src';
import { changeIn } from '../../bags/src/internal';
import { withoutValues } from '../../bags/src/spans';
import { activeSpan, spansIn } from './active-span';
import { isSame, type SpanIds } from './ids';
import { opentracing } from './opentracing';
import { toSpanContext } from './span-context';
import type { SpanReference } from './span-record';

export interface SpanOptions extends Omit<opentracing.SpanOptions, 'childOf'> {
  /** `null`, which `extract` gives for an empty carrier, is the same as no parent. */
  childOf?: opentracing.Span | opentracing.SpanContext | null;
  /** Without a parent in these options, start a new trace. The active baggage still comes along. */
  ignoreActiveSpan?: boolean;
}

/** What a new span inherits. */
export interface Lineage {
  /** Distinct. The first gives the trace, the sampling decision and the `tracestate`. */
  readonly references: SpanReference[];
  readonly baggage: BaggageContext;
}

const CHILD_OF = opentracing.REFERENCE_CHILD_OF;

/**
 * A span with parents of its own may belong to another request than the running one, so it takes none of the
 * active baggage, unless it is to run as a fork of the active scope.
 */
export function lineageOf(options: SpanOptions, forks: boolean): Lineage {
  const references: SpanReference[] = [];
  const contexts: BaggageContext[] = [];
  for (const [type, target] of namedParents(options)) {
    const context = toSpanContext(target, type === CHILD_OF ? 'childOf' : 'A reference');
    if (context === undefined) continue;
    contexts.push(context.baggage);
    for (const ids of context.spans) references.push({ type, ...ids });
  }
  if (references.length > 0 && !forks) {
    return { references: distinct(references), baggage: Baggage.joinAll(contexts) };
  }
  const active = state.provider.branch(activeContext());
  return {
    references:
      references.length > 0 || options.ignoreActiveSpan
        ? distinct(references)
        : childOfAll(activeParents(active)),
    baggage: contexts.length === 0 ? active : overlay(active, Baggage.joinAll(contexts)),
  };
}

export function childOfAll(parents: readonly SpanIds[]): SpanReference[] {
  return distinct(parents.map((ids) => ({ type: CHILD_OF, ...ids })));
}

/** `childOf` first, then the other `child_of` references, then the rest. */
function namedParents({ childOf, references }: SpanOptions): [type: string, target: unknown][] {
  const named: [string, unknown][] = childOf ? [[CHILD_OF, childOf]] : [];
  if (references === undefined || references === null) return named;
  if (!Array.isArray(references)) {
    throw new TypeError(`references must be an array, not ${describe(references)}`);
  }
  for (const reference of references) {
    if (typeof reference?.referencedContext !== 'function') {
      throw new TypeError(
        `references takes what childOf() and followsFrom() return, not ${describe(reference)}`,
      );
    }
    named.push([reference.type(), reference.referencedContext()]);
  }
  return named.sort(([left], [right]) => Number(right === CHILD_OF) - Number(left === CHILD_OF));
}

/** The active span, then those that a carrier or a join left in bag 1. */
function activeParents(active: BaggageContext): SpanIds[] {
  const span = activeSpan();
  const carried = spansIn(active);
  return span === undefined ? carried : [span.ids, ...carried.filter((ids) => !isSame(ids, span.ids))];
}

function distinct(references: SpanReference[]): SpanReference[] {
  if (references.length < 2) return references;
  const byId = new Map<string, SpanReference>();
  for (const reference of references) {
    const id = reference.traceId + reference.spanId;
    if (!byId.has(id)) byId.set(id, reference);
  }
  return [...byId.values()];
}

/** A plain join, except that an item of the parents replaces the active one. */
function overlay(active: BaggageContext, parents: BaggageContext): BaggageContext {
  const replaced = Items.entriesFrom(parents).map(([key]) => key);
  const others = changeIn(active, (context) => withoutValues(context, replaced));
  return Baggage.join(others, parents);
}
