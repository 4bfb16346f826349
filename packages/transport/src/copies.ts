import { PACKED_KEY, rootOf, state, trimSpace, type Slot } from '../../api/src/internal';
import { askPropagator } from './open-telemetry';

// A header that is already on an outgoing call is either set by hand, and kept, or a copy of the context,
// which gives way to the context as it is now. To tell them apart, a scope remembers its own copies. Whoever
// re-sends one may escape and space it anew, so members are compared by what they mean.

export const NO_BYTES: readonly Uint8Array[] = [];

/** While OpenTelemetry's propagator is asked what it would write: whether it has turned out to be the bridge's. */
let asked: { bridge: boolean } | undefined;

/**
 * For a propagator that writes the active context into a call's header, with no knowledge of the host.
 * The client path then knows these members for the context's own, and holds them to `baggage.sendTo`.
 * `displaced` is the header that `text` is written over, whose hand-set members the client path puts back.
 */
export function notePropagated(text: string, displaced = ''): void {
  if (asked !== undefined) return void (asked.bridge = true);
  const scope = state.transit.current();
  if (scope === undefined) return;
  scope.displaced = handSetMembers(displaced, [receivedBy(scope), scope.propagated]).join(',');
  scope.propagated = text;
}

/** The header that the scope's code can copy from its request. Work that `run` starts empty disowns that. */
export function receivedBy(scope: Slot): string | undefined {
  const { received, around, base } = rootOf(scope);
  return around === undefined || state.provider.isEmpty(base) ? received?.text : around.received;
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

/** Equal for two spellings of one member. */
export function meaningOf(member: string): string {
  if (!/[%\t ]/.test(member)) return member;
  return member.replace(/[^;=]+/g, (part) => unescaped(trimSpace(part)));
}

function unescaped(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

export function meaningsOf(text: string | undefined): Set<string> {
  return new Set(membersOf(text ?? '').map(meaningOf));
}

/**
 * The members of `header` that are not from one of `copies`. A copy counts when all of it is there: a few
 * of its items are someone's choice. Nobody chooses the packed member, so that counts alone.
 */
export function handSetMembers(header: string, copies: readonly (string | undefined)[]): string[] {
  if (header === '' || copies.includes(header)) return [];
  const present = meaningsOf(header);
  const copied = new Set<string>();
  for (const copy of copies) {
    const own = [...meaningsOf(copy)];
    const whole = own.every((meaning) => present.has(meaning));
    for (const meaning of own) if (whole || keyOfMember(meaning) === PACKED_KEY) copied.add(meaning);
  }
  return [...new Set(membersOf(header))].filter((member) => !copied.has(meaningOf(member)));
}

/**
 * What a stock OpenTelemetry propagator has put in `header` of the requests of `scopes`. It keeps a copy of its
 * own, which is seldom whole: it drops what it cannot parse or fit, and the application may have changed it.
 */
export function copiedByOpenTelemetry(header: string, scopes: readonly (Slot | undefined)[]): string {
  const question = (asked = { bridge: false });
  let written: string;
  try {
    written = askPropagator();
  } finally {
    asked = undefined;
  }
  if (written === '' || question.bridge) return '';
  const present = meaningsOf(header);
  const members = membersOf(written);
  if (!members.every((member) => present.has(meaningOf(member)))) return '';
  // It may have read the request before `baggage.accept` was applied.
  const roots = scopes.map((scope) => scope && rootOf(scope));
  const came = meaningsOf(
    roots
      .flatMap((root) => [root?.received?.text, root?.arrived, root?.around?.received, root?.around?.arrived])
      .join(','),
  );
  return members.filter((member) => came.has(meaningOf(member))).join(',');
}
