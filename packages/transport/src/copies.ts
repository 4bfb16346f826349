import { PACKED_KEY, rootOf, state, trimSpace } from '../../api/src/internal';

// A header that is already on an outgoing call is either set by hand, and kept, or a copy of the context,
// which gives way to the context as it is now. To tell them apart, a scope remembers its own copies.

export const NO_BYTES: readonly Uint8Array[] = [];

/**
 * For a propagator that writes the active context into a call's header, with no knowledge of the host.
 * The client path then knows these members for the context's own, and holds them to `baggage.sendTo`.
 * `displaced` is the header that `text` is written over, whose hand-set members the client path puts back.
 */
export function notePropagated(text: string, displaced = ''): void {
  const scope = state.transit.current();
  if (scope === undefined) return;
  scope.displaced = handSetMembers(displaced, [rootOf(scope).received?.text, scope.propagated]).join(',');
  scope.propagated = text;
}

export function membersOf(text: string): string[] {
  return text
    .split(',')
    .map(trimSpace)
    .filter((member) => member !== '');
}

export function keyOfMember(member: string): string {
  return trimSpace(member.split('=', 1)[0]);
}

/**
 * The members of `header` that are not from one of `copies`. A copy counts when all of it is there: a few
 * of its items are someone's choice. Nobody chooses the packed member, so that counts alone.
 */
export function handSetMembers(header: string, copies: readonly (string | undefined)[]): string[] {
  if (header === '' || copies.includes(header)) return [];
  const members = new Set(membersOf(header));
  const copied = copies.flatMap((copy) => {
    const own = membersOf(copy ?? '');
    return own.every((member) => members.has(member))
      ? own
      : own.filter((member) => keyOfMember(member) === PACKED_KEY);
  });
  for (const member of copied) members.delete(member);
  return [...members];
}
