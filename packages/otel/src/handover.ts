import { context as contexts, type Context as OtelContext } from '@opentelemetry/api';
import type { BaggageContext } from '../../api/src';
import { activeContext, readHeader, state, writeHeader } from '../../api/src/internal';
import { injectionInto, membersOf, noteInjection, notePropagated } from '../../transport/src/internal';
import { scopeOf } from './scoped-context';

const HEADER = 'baggage';

/**
 * Call it before writing `text`, the form of `sent`, to the carrier, and also if that is empty. An adapter that meets
 * the header later can then hold the active context's members to `baggage.sendTo`, and put back the hand-set ones
 * that it replaced.
 */
export function tellAdapters(
  context: OtelContext,
  sent: BaggageContext,
  text: string,
  carrier: unknown,
): void {
  const extra = text === '' ? [] : membersBeyondActive(sent, text);
  const before = typeof carrier === 'object' && carrier !== null ? record(context, text, extra, carrier) : '';
  if (text === '') return;
  if (extra.length === 0) notePropagated(text, before);
  else if (before !== '') notePropagated(text, [before, ...extra].join(','));
  else notePropagated(without(membersOf(text), extra).join(','));
}

/** The adapter sends the active context, so any other member must count as set by hand, or it would be lost. */
function membersBeyondActive(sent: BaggageContext, text: string): string[] {
  const active = activeContext();
  if (sent === active) return [];
  return without(membersOf(text), membersOf(state.provider.toText(active, state.settings.maxBytes)));
}

function without(members: readonly string[], others: readonly string[]): string[] {
  const excluded = new Set(others);
  return members.filter((member) => !excluded.has(member));
}

/** Returns the header that the application had put on the carrier. */
function record(context: OtelContext, text: string, extra: readonly string[], carrier: object): string {
  const earlier = injectionInto(carrier);
  const header = headerOn(carrier);
  const isStale = earlier !== undefined && header !== '' && header === earlier.text;
  const before = isStale ? earlier.before : header;
  if (isStale && text === '') {
    // It was put there by hand, from some context, for whichever call comes.
    if (!earlier.ofActive) return before;
    writeHeader(carrier, HEADER, before);
  }
  const ofActive = scopeOf(context) === scopeOf(contexts.active());
  const reused = earlier !== undefined;
  noteInjection({ carrier, scope: state.transit.current(), text, before, extra, ofActive, reused });
  return before;
}

/** A setter cannot read, so this knows only plain objects, and those with `get`. */
function headerOn(carrier: { get?: unknown }): string {
  const isReadable =
    typeof carrier.get === 'function' || Object.keys(carrier).some((key) => key.toLowerCase() === HEADER);
  return (isReadable && readHeader(carrier, HEADER)) || '';
}
