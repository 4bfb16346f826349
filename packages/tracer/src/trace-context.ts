import {
  describe,
  readHeader,
  report,
  trimSpace,
  writeHeader,
  type TextCarrier,
} from '../../api/src/internal';
import { carriedIds, flagsOf, isZero, type SpanIds } from './ids';

// The two headers of https://www.w3.org/TR/trace-context/.

export const TRACEPARENT = 'traceparent';
export const TRACESTATE = 'tracestate';

/** A later version may add fields. A comma among them is where a repeated header was joined on. */
const PARENT = /^([0-9a-f]{2})-([0-9a-f]{32})-([0-9a-f]{16})-([0-9a-f]{2})(-[^,]*)?$/;
const MEMBER = /^[a-z0-9][a-z0-9_*/@-]{0,255}=[\x20-\x2b\x2d-\x3c\x3e-\x7e]{1,256}$/;

const MAX_MEMBERS = 32;
/** Twice what the standard asks for, and a third of the room in `_bp`, where it also travels. */
const MAX_STATE_LENGTH = 1024;
/** Longer members are the first to go. */
const LONG_MEMBER_LENGTH = 128;

/** The span that a valid `traceparent` names. Without one, `tracestate` is not read. */
export function readTraceContext(carrier: TextCarrier): SpanIds | undefined {
  const header = readHeader(carrier, TRACEPARENT);
  if (header === undefined || header === '') return undefined;
  const [, version, traceId, spanId, flags, rest] = PARENT.exec(trimSpace(header)) ?? [];
  const known = version !== undefined && version !== 'ff' && (version !== '00' || rest === undefined);
  if (!known || isZero(traceId) || isZero(spanId)) {
    report('malformed-traceparent', `Ignored an invalid or repeated traceparent: ${describe(header)}`);
    return undefined;
  }
  const traceState = toTraceState(readHeader(carrier, TRACESTATE) ?? '');
  return carriedIds(traceId, spanId, parseInt(flags, 16), traceState);
}

export const toTraceParent = (ids: SpanIds): string => `00-${ids.traceId}-${ids.spanId}-0${flagsOf(ids)}`;

/** Replaces both headers, so that a reused carrier keeps neither from an earlier span. */
export function writeTraceContext(carrier: TextCarrier, ids: SpanIds | undefined): void {
  writeHeader(carrier, TRACEPARENT, ids === undefined ? '' : toTraceParent(ids));
  writeHeader(carrier, TRACESTATE, ids?.traceState ?? '');
}

/** A legal `tracestate` from untrusted text. An invalid list is dropped whole; of a repeated key, the first stays. */
export function toTraceState(text: string): string {
  if (text === '') return '';
  const members = new Map<string, string>();
  let count = 0;
  for (const part of text.split(',')) {
    const member = trimSpace(part);
    if (member === '') continue;
    if (!MEMBER.test(member)) return malformed(`its member ${describe(member)} is invalid`);
    if (++count > MAX_MEMBERS) return malformed(`it has more than ${MAX_MEMBERS} members`);
    const key = member.slice(0, member.indexOf('='));
    if (!members.has(key)) members.set(key, member);
    else report('malformed-tracestate', `Kept only the first tracestate member of the key ${describe(key)}`);
  }
  return truncate([...members.values()]);
}

function malformed(cause: string): string {
  report('malformed-tracestate', `Dropped a tracestate: ${cause}`);
  return '';
}

function truncate(members: string[]): string {
  const whole = members.join(',');
  if (whole.length <= MAX_STATE_LENGTH) return whole;
  for (let length = whole.length; length > MAX_STATE_LENGTH;) {
    const long = members.findLastIndex((member) => member.length > LONG_MEMBER_LENGTH);
    length -= members.splice(long < 0 ? members.length - 1 : long, 1)[0].length + 1;
  }
  report('trimmed', `A tracestate of ${whole.length} characters lost members to fit ${MAX_STATE_LENGTH}`);
  return members.join(',');
}
