import { Buffer } from 'node:buffer';
import { Baggage, type BaggageContext } from '../../api/src';
import {
  describe,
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
import { handSetMembers, keyOfMember, membersOf } from './copies';
import { isTrusted } from './hosts';

/**
 * The one `baggage` header to send, or empty for none. `given` is what the call already has. Its hand-set
 * members go to any host, and win over the context's items. A copy of the context in it is dropped.
 */
export function headerFor(call: Call, host: string, given: string): string {
  const handSet = handSetOf(call, given);
  if (!mayCarry(call, host)) return handSet.join(',');
  const { provider, settings } = state;
  const text = provider.toText(call.context, settings.maxBytes);
  if (handSet.length === 0) return text;
  if (text === '') return handSet.join(',');

  const ours = new Set(membersOf(text));
  const others = handSet.filter((member) => !ours.has(member));
  if (others.length === 0) return text;
  // Most readers keep only one member of a key, so two packed members become one.
  const packed = others.filter((member) => keyOfMember(member) === PACKED_KEY);
  const items = others.filter((member) => keyOfMember(member) !== PACKED_KEY);
  let context = withoutItems(call.context, keysOf(items));
  if (packed.length > 0) context = joinGiven(call, context, Baggage.fromText(packed.join(',')));
  const room = items.reduce((left, member) => left - member.length - 1, settings.maxBytes);
  const rest = provider.toText(context, Math.max(0, room));
  const members = [...membersOf(rest), ...items];
  // A reader that stops at the most members should lose ours, not those that it would have got without us.
  return (members.length > MAX_MEMBERS ? [...items, rest] : members).join(',');
}

/** Like `headerFor`, for a transport with a text and a binary key. The context goes under the one of `format`. */
export function metadataFor(call: Call, host: string, given: Carried, format: 'text' | 'binary'): Carried {
  const received = rootOf(call.scope).received?.bytes ?? [];
  const bytes = given.bytes.filter((value) => !received.some((copy) => Buffer.compare(copy, value) === 0));
  if (format === 'text') return { text: headerFor(call, host, given.text), bytes };

  const handSet = handSetOf(call, given.text);
  const text = handSet.join(',');
  if (isOff() || !mayCarry(call, host)) return { text, bytes };
  let context = withoutItems(call.context, keysOf(handSet));
  for (const value of bytes) context = joinGiven(call, context, Baggage.deserialize(value));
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

function handSetOf(call: Call, given: string): string[] {
  if (given === '') return [];
  if (given === call.propagated && call.displaced) return membersOf(call.displaced);
  // A propagator that runs inside a pool's queue writes the context of whichever scope is current there.
  const current = state.transit.current();
  return handSetMembers(given, [rootOf(call.scope).received?.text, call.propagated, current?.propagated]);
}

function keysOf(members: readonly string[]): string[] {
  return members.filter((member) => member.includes('=')).map(keyOfMember);
}

/** With the request's first context as the base, a value that either side has overwritten stays out. */
function joinGiven(call: Call, context: BaggageContext, given: BaggageContext): BaggageContext {
  return state.provider.join(context, given, rootOf(call.scope).base);
}
