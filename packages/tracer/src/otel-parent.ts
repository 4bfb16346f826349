import type { Baggage, BaggageEntry, Context, Span, SpanContext } from '@opentelemetry/api';

// What a processor's `onStart` gets, made without the API's package, which a bundler would look for even where no
// reporter needs it. Every version of the API makes its keys from this text, so that its copies understand each other.

const BAGGAGE_KEY = Symbol.for('OpenTelemetry Baggage Key');
const SPAN_KEY = Symbol.for('OpenTelemetry Context Key SPAN');

/** With the parent and the items, for processors that copy baggage to attributes. */
export function parentContext(
  parent: SpanContext | undefined,
  items: Readonly<Record<string, string>>,
): Context {
  const baggage = toBaggage(new Map(Object.entries(items).map(([key, value]) => [key, { value }])));
  const values = new Map<symbol, unknown>([[BAGGAGE_KEY, baggage]]);
  return toContext(parent === undefined ? values : values.set(SPAN_KEY, toSpan(parent)));
}

function without<K, V>(map: ReadonlyMap<K, V>, keys: readonly K[]): Map<K, V> {
  return new Map([...map].filter(([key]) => !keys.includes(key)));
}

function toContext(values: ReadonlyMap<symbol, unknown>): Context {
  return {
    getValue: (key) => values.get(key),
    setValue: (key, value) => toContext(new Map(values).set(key, value)),
    deleteValue: (key) => toContext(without(values, [key])),
  };
}

function toBaggage(entries: ReadonlyMap<string, BaggageEntry>): Baggage {
  return {
    getEntry: (key) => entries.get(key),
    getAllEntries: () => [...entries],
    setEntry: (key, entry) => toBaggage(new Map(entries).set(key, entry)),
    removeEntry: (key) => toBaggage(without(entries, [key])),
    removeEntries: (...keys) => toBaggage(without(entries, keys)),
    clear: () => toBaggage(new Map()),
  };
}

/** One that records nothing. */
function toSpan(context: SpanContext): Span {
  const same = (): Span => span;
  const span: Span = {
    spanContext: () => context,
    isRecording: () => false,
    setAttribute: same,
    setAttributes: same,
    addEvent: same,
    addLink: same,
    addLinks: same,
    setStatus: same,
    updateName: same,
    recordException() {},
    end() {},
  };
  return span;
}
