import { toBytes } from './bytes';
import { readHeader, writeHeader, type BinaryCarrier, type TextCarrier } from './carrier';
import { describe, report } from './diagnostics';
import { readEnv, writeEnv } from './env-carrier';
import { frameExtent, frameRoom, toFrames } from './frame';
import { admits, fromBytes, fromText, toContext, toLimit } from './intake';
import { joinPairwise } from './join-pairwise';
import type { BaggageContext, MaybeContext } from './provider';
import { state } from './state';

export type TextFormat = 'http_headers' | 'text_map' | 'env';

/** After an `error` the stream's position is unknown: close it. */
export type FrameResult =
  | { context: BaggageContext; end: number; error?: undefined }
  | { error: Error; context?: undefined; end?: undefined };

const HEADER = 'baggage';

// A wrapper or a test double of 0.1's type knows no `env`, and must still fit. It does while the format is a type
// parameter, which the compiler erases when it compares overloads. The first has no bound, or `inject<Carrier>` would fail.

/** Puts the context on the carrier, within `baggage.maxBytes`, in place of any baggage that it held. */
function inject<F>(context: MaybeContext, format: F & TextFormat): Record<string, string>;
function inject(context: MaybeContext, format: 'binary'): { buffer: Uint8Array };
function inject<T extends TextCarrier, F extends TextFormat = TextFormat>(
  context: MaybeContext,
  format: F,
  carrier: T,
): T;
function inject<T extends BinaryCarrier>(
  context: MaybeContext,
  format: 'binary',
  carrier: T,
): T & { buffer: Uint8Array };
function inject(context: MaybeContext, format: string, carrier?: object | null): object {
  const { provider, settings } = state;
  const binary = isBinary(format);
  checkCarrier(carrier);
  if (binary) {
    return Object.assign(carrier ?? {}, {
      buffer: provider.serialize(toContext(context), settings.maxBytes),
    });
  }
  if (format === 'env') return writeEnv(carrier ?? {}, toContext(context));
  const text = provider.toText(toContext(context), settings.maxBytes);
  if (carrier === undefined || carrier === null) return text === '' ? {} : { baggage: text };
  writeHeader(carrier, HEADER, text);
  return carrier;
}

/** The context on the carrier, or the empty one. */
function extract<F extends TextFormat>(format: F, carrier: TextCarrier | null | undefined): BaggageContext;
function extract(format: 'binary', carrier: BinaryCarrier | null | undefined): BaggageContext;
function extract(format: string, carrier: object | null | undefined): BaggageContext {
  const binary = isBinary(format);
  checkCarrier(carrier);
  if (carrier === undefined || carrier === null) return state.provider.newInstance();
  // A view has a `buffer` too, but one that may hold far more than the view.
  if (binary) return fromBytes(ArrayBuffer.isView(carrier) ? carrier : (carrier as BinaryCarrier).buffer);
  if (format === 'env') return readEnv(carrier);
  const text = readHeader(carrier, HEADER, format === 'http_headers');
  return text === undefined ? state.provider.overflow() : fromText(text);
}

function isBinary(format: unknown): boolean {
  if (format === 'http_headers' || format === 'text_map' || format === 'env') return false;
  if (format === 'binary') return true;
  throw new TypeError(
    `Unknown carrier format ${describe(format)}: use 'http_headers', 'text_map', 'env' or 'binary'`,
  );
}

function checkCarrier(carrier: unknown): void {
  if (carrier !== undefined && typeof carrier !== 'object') {
    throw new TypeError(`A carrier must be an object, not a ${typeof carrier}`);
  }
}

/** The frame at `offset` and where it ends, or `undefined` until all of it has arrived. */
function readFrame(input: Uint8Array | null | undefined, offset = 0): FrameResult | undefined {
  if (!Number.isSafeInteger(offset) || offset < 0) {
    throw new RangeError(`offset must be a whole number from 0 up, not ${describe(offset)}`);
  }
  if (input === null || input === undefined) return undefined;
  const bytes = toBytes(input);
  if (bytes === undefined) return malformedFrame(`it is of type ${typeof input}, not a Uint8Array`);
  const extent = frameExtent(bytes, offset);
  if (extent === undefined) return undefined;
  if (extent === 'malformed') return malformedFrame(`the length at offset ${offset} is not a varint`);
  const { start, end } = extent;
  if (!admits(end - start)) {
    return { error: new Error(`A baggage frame claims ${end - start} bytes, over baggage.maxIncomingBytes`) };
  }
  return end > bytes.length ? undefined : { context: fromBytes(bytes.subarray(start, end)), end };
}

function malformedFrame(cause: string): FrameResult {
  const error = new Error(`Malformed baggage frame: ${cause}`);
  report('malformed-frame', error.message);
  return { error };
}

/** Contexts as values. Each call goes to the provider that is configured at that moment. */
export const Baggage = {
  newInstance: (): BaggageContext => state.provider.newInstance(),

  /** A context for work that goes its own way. */
  branch: (context: MaybeContext): BaggageContext => state.provider.branch(toContext(context)),

  /** Keeps the values of both sides. With their common ancestor `base`, drops those that a side overwrote. */
  join: (left: MaybeContext, right: MaybeContext, base?: MaybeContext): BaggageContext =>
    state.provider.join(
      toContext(left),
      toContext(right),
      base === null || base === undefined ? undefined : toContext(base),
    ),

  joinAll: (contexts: Iterable<MaybeContext> | null | undefined): BaggageContext =>
    joinPairwise(state.provider, Array.from(contexts ?? [], toContext)),

  /** Tells the provider that the context will not be used again. */
  discard: (context: MaybeContext): void => state.provider.discard(toContext(context)),

  /** Whether it serializes to nothing. */
  isEmpty: (context: MaybeContext): boolean => state.provider.isEmpty(toContext(context)),

  /** There is no limit unless one is given. The caller owns the result. */
  serialize: (context: MaybeContext, maxBytes?: number): Uint8Array =>
    state.provider.serialize(toContext(context), toLimit(maxBytes, Infinity)),

  /** Keeps what is intact. The caller may reuse `bytes` afterwards. */
  deserialize: (bytes: Uint8Array | null | undefined): BaggageContext => fromBytes(bytes),

  /** A context that serializes within `maxBytes`, and records where it was cut. */
  trim: (context: MaybeContext, maxBytes: number): BaggageContext =>
    state.provider.trim(toContext(context), toLimit(maxBytes, state.settings.maxBytes)),

  /** A W3C `baggage` header value within `maxBytes`, by default `baggage.maxBytes`. */
  toText: (context: MaybeContext, maxBytes?: number): string =>
    state.provider.toText(toContext(context), toLimit(maxBytes, state.settings.maxBytes)),

  fromText: (text: string | null | undefined): BaggageContext => fromText(text),

  /** The serialized context behind its length. `maxBytes` counts both; a frame is never under one byte. */
  writeFrame: (context: MaybeContext, maxBytes?: number): Uint8Array =>
    toFrames(state.provider.serialize(toContext(context), frameRoom(toLimit(maxBytes, Infinity)))),

  readFrame,
  inject,
  extract,
};
