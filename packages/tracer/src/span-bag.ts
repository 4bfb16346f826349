import { Buffer } from 'node:buffer';
import { report } from '../../api/src/internal';
import { storedSpans, withStoredSpan, type Context, type StoredSpan } from '../../bags/src/spans';
import { carriedIds, flagsOf, isZero, type SpanIds } from './ids';
import { toTraceState } from './trace-context';

const scratch = Buffer.alloc(24);

function toStored(ids: SpanIds): StoredSpan {
  scratch.write(ids.traceId + ids.spanId, 'hex');
  return { ids: scratch.toString('latin1'), flags: flagsOf(ids), traceState: ids.traceState };
}

function fromStored(span: StoredSpan | undefined): SpanIds | undefined {
  if (span === undefined) return undefined;
  scratch.write(span.ids, 'latin1');
  const traceId = scratch.toString('hex', 0, 16);
  const spanId = scratch.toString('hex', 16);
  if (isZero(traceId) || isZero(spanId)) return undefined;
  return carriedIds(traceId, spanId, span.flags, toTraceState(span.traceState));
}

/** The spans in bag 1. Sampled ones come first, so that a span which joins them is not lost to their trace. */
export function readSpans(context: Context): SpanIds[] {
  const stored = storedSpans(context);
  const spans = stored.map(fromStored).filter((ids) => ids !== undefined);
  if (spans.length < stored.length) {
    report('malformed-span-context', `Ignored ${stored.length - spans.length} damaged span(s) in bag 1`);
  }
  return spans.length < 2 ? spans : spans.sort((left, right) => Number(right.sampled) - Number(left.sampled));
}

/** The context with this span, or none, in place of those in bag 1. */
export function withSpan(context: Context, ids: SpanIds | undefined): Context {
  return withStoredSpan(context, ids && toStored(ids));
}
