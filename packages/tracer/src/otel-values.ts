import { inspect } from 'node:util';
import type { Attributes, AttributeValue, HrTime, SpanContext, TraceState } from '@opentelemetry/api';
import { flagsOf, type SpanIds } from './ids';

// Our values as OpenTelemetry's.

export function toHrTime(milliseconds: number): HrTime {
  const seconds = Math.floor(milliseconds / 1000);
  // A time of today is exact only to a quarter of a microsecond.
  const micros = Math.round((milliseconds - seconds * 1000) * 1000);
  return micros === 1e6 ? [seconds + 1, 0] : [seconds, micros * 1000];
}

export function toOtelContext(ids: SpanIds): SpanContext {
  const { traceId, spanId, traceState, remote } = ids;
  const context = { traceId, spanId, traceFlags: flagsOf(ids), ...(remote && { isRemote: true }) };
  return traceState === '' ? context : { ...context, traceState: toOtelState(traceState.split(',')) };
}

/** The API's own `createTraceState` drops a list of over 512 characters. */
function toOtelState(members: string[]): TraceState {
  const without = (key: string): string[] => members.filter((member) => !member.startsWith(`${key}=`));
  return {
    get: (key) => members.find((member) => member.startsWith(`${key}=`))?.slice(key.length + 1),
    set: (key, value) => toOtelState([`${key}=${value}`, ...without(key)]),
    unset: (key) => toOtelState(without(key)),
    serialize: () => members.join(','),
  };
}

/** A tag may be anything. What OTLP has no type for becomes text, since one such value could cost a batch. */
export function toAttributes(fields: Readonly<Record<string, unknown>>): Attributes {
  return Object.fromEntries(
    Object.entries(fields)
      .filter(([, value]) => value !== undefined && value !== null)
      .map(([key, value]) => [key, toAttribute(value)]),
  );
}

function toAttribute(value: unknown): AttributeValue {
  if (isPrimitive(value)) return value;
  if (Array.isArray(value)) {
    const copy = Array.from<unknown>(value);
    if (copy.every((each) => isPrimitive(each) && typeof each === typeof copy[0]))
      return copy as AttributeValue;
  }
  if (typeof value === 'number' || typeof value === 'bigint') return String(value);
  try {
    const json = JSON.stringify(value) as string | undefined;
    // An error, a `Map` and a `Set` have no properties for JSON to show.
    if (json !== undefined && json !== '{}')
      return json.startsWith('"') ? (JSON.parse(json) as string) : json;
  } catch {
    // It has a cycle or a bigint.
  }
  return inspect(value, { breakLength: Infinity });
}

function isPrimitive(value: unknown): value is string | number | boolean {
  return typeof value === 'number'
    ? Math.abs(value) <= Number.MAX_SAFE_INTEGER
    : typeof value === 'string' || typeof value === 'boolean';
}
