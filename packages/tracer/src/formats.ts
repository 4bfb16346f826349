import { Baggage, type BaggageContext } from '../../api/src';
import { admits, describe, isOff, report, state, toBytes, type BinaryCarrier } from '../../api/src/internal';
import { changeIn, hasFields, readable } from '../../bags/src/internal';
import { EMPTY, isBare, readAtoms, writeAtoms } from '../../bags/src/spans';
import { spansIn } from './active-span';
import type { SpanIds } from './ids';
import { fromLightStep, toLightStep } from './lightstep';
import { readSpans, withSpan } from './span-bag';
import { PlaneSpanContext } from './span-context';
import { readTraceContext, writeTraceContext } from './trace-context';

interface Format {
  inject(context: PlaneSpanContext, carrier: object): void;
  extract(carrier: object): PlaneSpanContext;
}

const text: Format = {
  inject({ spans, baggage }, carrier) {
    writeTraceContext(carrier, spans.at(0));
    Baggage.inject(baggage, 'text_map', carrier);
  },
  extract: (carrier) => continuing(Baggage.extract('text_map', carrier), readTraceContext(carrier)),
};

const binary: Format = {
  inject({ spans, baggage }, carrier: BinaryCarrier) {
    if (!hasFields() && !isOff() && spans.length > 0) {
      report('span-not-carried', "The 'binary' format has no place for a span under a custom provider");
    }
    // The no-op provider has no bytes of its own, which leaves the carrier free for bag 1.
    carrier.buffer = isOff() ? writeAtoms(withSpan(EMPTY, spans.at(0))) : Baggage.serialize(baggage);
  },
  extract(carrier) {
    const bytes = bufferOf(carrier) as Uint8Array;
    const baggage = Baggage.deserialize(bytes);
    if (!isOff()) return continuing(baggage, undefined);
    const view = toBytes(bytes);
    if (view === undefined || view.length > state.settings.maxIncomingBytes)
      return continuing(baggage, undefined);
    return new PlaneSpanContext(readSpans(readAtoms(view)), baggage);
  },
};

const lightStep: Format = {
  inject({ spans, baggage }, carrier: BinaryCarrier) {
    carrier.buffer = toLightStep(spans.at(0), readable(baggage));
  },
  extract(carrier) {
    const { ids, context } = fromLightStep(bufferOf(carrier));
    return continuing(
      changeIn(undefined, () => context),
      ids,
    );
  },
};

const FORMATS = new Map<unknown, Format>([
  ['http_headers', text],
  ['text_map', text],
  ['binary', binary],
  ['lightstep_binary', lightStep],
]);

export function formatOf(name: unknown): Format {
  const format = FORMATS.get(name);
  if (format !== undefined) return format;
  const names = [...FORMATS.keys()].map((known) => `'${known as string}'`).join(', ');
  throw new TypeError(`Unknown carrier format ${describe(name)}: use one of ${names}`);
}

/** A span that the carrier names itself wins over bag 1, which a service in between may have left stale. */
export function continuing(baggage: BaggageContext, named: SpanIds | undefined): PlaneSpanContext {
  if (named === undefined) return new PlaneSpanContext(spansIn(baggage), baggage);
  return new PlaneSpanContext(
    [named],
    changeIn(baggage, (context) => withSpan(context, named)),
  );
}

/** Whether it has no span, no item and no bag. What is left of damaged input alone counts as nothing. */
export function holdsNothing({ spans, baggage }: PlaneSpanContext): boolean {
  if (spans.length > 0) return false;
  return hasFields() ? isBare(readable(baggage)) : Baggage.isEmpty(baggage);
}

/** OpenTracing lets a binary carrier hold a plain array of numbers. */
function bufferOf(carrier: object): unknown {
  // A view has a `buffer` too, but one that may hold far more than the view.
  const buffer: unknown = ArrayBuffer.isView(carrier) ? carrier : (carrier as BinaryCarrier).buffer;
  if (!Array.isArray(buffer)) return buffer;
  return admits(buffer.length)
    ? Uint8Array.from(buffer, (byte) => (typeof byte === 'number' ? byte : 0))
    : undefined;
}
