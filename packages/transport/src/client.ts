import type { BaggageContext } from '../../api/src';
import {
  areSameBytes,
  describe,
  fromBytes,
  fromText,
  isOff,
  MAX_MEMBERS,
  PACKED_KEY,
  report,
  rootOf,
  state,
  type Carried,
} from '../../api/src/internal';
import { withoutItems } from '../../bags/src/internal';
import type { Call } from './call';
import {
  copiedByOpenTelemetry,
  handSetMembers,
  keyOfMember,
  meaningOf,
  meaningsOf,
  membersOf,
  receivedBy,
} from './copies';
import { isTrusted } from './hosts';

/**
 * The one `baggage` header to send, or empty for none. `given` is what the call already has. Its hand-set
 * members go to any host, and win over the context's items. A copy of the context in it is dropped.
 * If that adds nothing and removes nothing, the result is `given`, byte for byte.
 */
export function headerFor(call: Call, host: string, given: string): string {
  const handSet = handSetOf(call, given);
  const header = withContext(call, host, handSet);
  if (given === '' || header === given) return header;
  // A copy of a context that has changed since is not worth comparing.
  if (handSet.length === 0 && call.context !== rootOf(call.scope).base) return header;
  return meansSame(header, given) ? given : header;
}

function withContext(call: Call, host: string, handSet: readonly string[]): string {
  if (!mayCarry(call, host)) return handSet.join(',');
  const { provider, settings } = state;
  const text = provider.toText(call.context, settings.maxBytes);
  if (handSet.length === 0) return text;
  if (text === '') return handSet.join(',');

  const ours = meaningsOf(text);
  const others = handSet.filter((member) => !ours.has(meaningOf(member)));
  if (others.length === 0) return text;
  // Most readers keep only one member of a key, so two packed members become one.
  const packed = others.filter((member) => keyOfMember(member) === PACKED_KEY);
  const items = others.filter((member) => keyOfMember(member) !== PACKED_KEY);
  let context = withoutItems(call.context, keysOf(items));
  if (packed.length > 0) context = joinGiven(call, context, fromText(packed.join(',')));
  const room = items.reduce((left, member) => left - member.length - 1, settings.maxBytes);
  const rest = provider.toText(context, Math.max(0, room));
  const members = [...membersOf(rest), ...items];
  // A reader that stops at the most members should lose ours, not those that it would have got without us.
  return (members.length > MAX_MEMBERS ? [...items, rest] : members).join(',');
}

/** Like `headerFor`, for a transport with a text and a binary key. The context goes under the one of `format`. */
export function metadataFor(call: Call, host: string, given: Carried, format: 'text' | 'binary'): Carried {
  const received = rootOf(call.scope).received?.bytes ?? [];
  const bytes = given.bytes.filter((value) => !received.some((copy) => areSameBytes(copy, value)));
  if (format === 'text') return { text: headerFor(call, host, given.text), bytes };

  const handSet = handSetOf(call, given.text);
  const text = meansSame(handSet.join(','), given.text) ? given.text : handSet.join(',');
  if (isOff() || !mayCarry(call, host)) return { text, bytes };
  let context = withoutItems(call.context, keysOf(handSet));
  for (const value of bytes) context = joinGiven(call, context, fromBytes(value));
  const serialized = state.provider.serialize(context, state.settings.maxBytes);
  return { text, bytes: serialized.length === 0 ? [] : [serialized] };
}

function mayCarry(call: Call, host: string): boolean {
  if (isTrusted(host)) return true;
  if (!state.provider.isEmpty(call.context)) {
    state.transit.run(call.scope, () =>
      report('withheld', `Sent no baggage to ${describe(host)}: baggage.sendTo does not list it`),
    );
  }
  return false;
}

/** The members of `given` that are no copy of the context. */
export function handSetOf(call: Call, given: string): string[] {
  if (given === '') return [];
  const copies: (string | undefined)[] = [];
  NOT_IN_BROWSER: {
    if (given === call.propagated && call.displaced) return membersOf(call.displaced);
    // A propagator that runs inside a pool's queue writes the context of whichever scope is current there.
    const current = state.transit.current();
    copies.push(receivedBy(call.scope), call.propagated, current?.propagated);
    const handSet = handSetMembers(given, copies);
    const copied = handSet.length === 0 ? '' : copiedByOpenTelemetry(given, [call.scope, current]);
    if (copied === '') return handSet;
    copies.push(copied);
  }
  return handSetMembers(given, copies);
}

function meansSame(one: string, other: string): boolean {
  if (one === other) return true;
  const [first, second] = [meaningsOf(one), meaningsOf(other)];
  return first.size === second.size && [...first].every((meaning) => second.has(meaning));
}

function keysOf(members: readonly string[]): string[] {
  return members.filter((member) => member.includes('=')).map(keyOfMember);
}

/** With the request's first context as the base, a value that either side has overwritten stays out. */
function joinGiven(call: Call, context: BaggageContext, given: BaggageContext): BaggageContext {
  return state.provider.join(context, given, rootOf(call.scope).base);
}
