import { Buffer } from 'node:buffer';
import type { Type } from 'protobufjs/light';
import { admits, describe, fromBase64Url, report, toBytes } from '../../api/src/internal';
import { asBuffer } from '../../api/src/node';
import { EMPTY, itemEntries, readAtoms, withRawItems, writeBags, type Context } from '../../bags/src/spans';
import { isZero, type SpanIds } from './ids';
import { readSpans, withSpan } from './span-bag';

interface Fixed64 {
  readonly low: number;
  readonly high: number;
}

interface Basic {
  traceId?: Fixed64;
  spanId?: Fixed64;
  sampled?: boolean;
  items: { key: Uint8Array; value: Uint8Array }[];
}

interface Message {
  basic?: Basic | null;
  /** Ours, which other tracers skip: the bags, with the whole trace id and the `tracestate` in bag 1. */
  bags?: Uint8Array;
}

// On the wire a map is a repeated message and a string is bytes. Read so, no key or bad UTF-8 is special.
const SCHEMA = `syntax = "proto3";
  message Carrier { Basic basic = 2; bytes bags = 1000; }
  message Basic { fixed64 trace_id = 1; fixed64 span_id = 2; bool sampled = 3; repeated Item items = 4; }
  message Item { bytes key = 1; bytes value = 2; }`;

let type: Type | undefined;

function carrierType(): Type {
  return (type ??= (require('protobufjs') as typeof import('protobufjs'))
    .parse(SCHEMA)
    .root.lookupType('Carrier'));
}

const NOTHING = { ids: undefined, context: EMPTY };

export function toLightStep(ids: SpanIds | undefined, context: Context): Uint8Array {
  const items = itemEntries(context).map(([key, value]) => ({
    key: Buffer.from(key),
    value: Buffer.from(value),
  }));
  const basic: Basic = { items };
  if (ids !== undefined) {
    basic.traceId = toFixed64(ids.traceId.slice(16));
    basic.spanId = toFixed64(ids.spanId);
    if (ids.sampled) basic.sampled = true;
  }
  const fitsBasic =
    ids === undefined || (isZero(ids.traceId.slice(0, 16)) && ids.traceState === '' && !ids.random);
  const bags = writeBags(withSpan(context, fitsBasic ? undefined : ids));
  const message: Message = bags.length === 0 ? { basic } : { basic, bags };
  // The writer's result is a slice of a pool that other data shares.
  return new Uint8Array(carrierType().encode(message).finish());
}

/** Takes bytes, base64, or the bytes of base64. Never throws. */
export function fromLightStep(input: unknown): { ids: SpanIds | undefined; context: Context } {
  if (input === undefined || input === null) return NOTHING;
  const given = typeof input === 'string' ? input : toBytes(input);
  if (given === undefined) return malformed(`it is of type ${typeof input}, not bytes or base64`);
  if (!admits(given.length)) return NOTHING;
  const text = typeof given === 'string' ? given : asBuffer(given).toString('latin1');
  // The tag that starts a message is no base64 digit.
  const bytes = fromBase64Url(text.trim().replaceAll('+', '-').replaceAll('/', '_')) ?? given;
  if (typeof bytes === 'string') return malformed('its text is not base64');
  const decoder = carrierType();
  let message: Message;
  try {
    message = decoder.decode(bytes) as Message;
  } catch (error) {
    return malformed(describe(error));
  }
  const { basic, bags } = message;
  if (!basic) return NOTHING;
  const carried = bags?.length ? readAtoms(bags) : EMPTY;
  return {
    ids: idsOf(basic, readSpans(carried)),
    context: withRawItems(withSpan(carried, undefined), basic.items),
  };
}

function idsOf(basic: Basic, carried: SpanIds[]): SpanIds | undefined {
  const low = fromFixed64(basic.traceId);
  const spanId = fromFixed64(basic.spanId);
  const whole = carried.find((ids) => ids.traceId.endsWith(low));
  const traceId = whole?.traceId ?? low.padStart(32, '0');
  if (!isZero(traceId) && !isZero(spanId)) {
    return { traceState: '', ...whole, traceId, spanId, sampled: basic.sampled === true, remote: true };
  }
  if (!isZero(low + spanId)) report('malformed-span-context', 'Ignored a LightStep span with an id of zero');
  return undefined;
}

function malformed(cause: string): typeof NOTHING {
  report('malformed-span-context', `Ignored a LightStep carrier: ${cause}`);
  return NOTHING;
}

function toFixed64(hex: string): Fixed64 {
  return { high: parseInt(hex.slice(0, 8), 16), low: parseInt(hex.slice(8), 16) };
}

function fromFixed64({ high, low }: Fixed64 = { high: 0, low: 0 }): string {
  return [high, low].map((half) => (half >>> 0).toString(16).padStart(8, '0')).join('');
}
