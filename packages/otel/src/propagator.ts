import {
  context as contexts,
  createContextKey,
  propagation,
  type Context as OtelContext,
  type TextMapGetter,
  type TextMapPropagator,
  type TextMapSetter,
} from '@opentelemetry/api';
import type { BaggageContext } from '../../api/src';
import { contextOf, describe, readHeader, report, state, warnOnce, type Slot } from '../../api/src/internal';
import { hasFields } from '../../bags/src/internal';
import { effectiveConfiguration } from '../../runtime/src/internal';
import { admit, configuredFilter, NO_BYTES, readmit, rootOf } from '../../transport/src/internal';
import { tellAdapters } from './handover';
import { mergeWithActive, noteSurroundings } from './other-transit';
import { claimRequestScope } from './requests';
import { ownScope, scopeOf, withScope } from './scoped-context';
import { checkManager } from './transit';

const HEADER = 'baggage';
/** The key of the SDK's `suppressTracing`, which is not part of the API. */
const SUPPRESSED_KEY = createContextKey('OpenTelemetry SDK Context Key SUPPRESS_TRACING');

/**
 * Takes the place of OpenTelemetry's `W3CBaggagePropagator`, and carries typed bags as well as entries. Set
 * `baggage.transit` to `otel` beside it. It is never told the host, so it cannot apply `baggage.sendTo`.
 */
export class BaggagePlanePropagator implements TextMapPropagator {
  /** Writes nothing if the context is empty or tracing is suppressed. */
  inject(context: OtelContext, carrier: unknown, setter: TextMapSetter): void {
    if (context.getValue(SUPPRESSED_KEY) === true) return;
    const { provider, settings } = state;
    if (!hasFields()) reportUnsent(context);
    const sent = outgoing(context);
    const text = provider.toText(sent, settings.maxBytes);
    if (text === '') return;
    try {
      tellAdapters(sent, text, carrier);
      setter.set(carrier, HEADER, text);
    } catch (error) {
      report('carrier-failed', `Could not write the ${HEADER} header: ${describe(error)}`);
    }
  }

  /** Gives a context with a new scope, which holds what `baggage.accept` lets in: header or no header. */
  extract(context: OtelContext, carrier: unknown, getter: TextMapGetter): OtelContext {
    const text = read(carrier, getter);
    const transit = transitName();
    const requestScope = transit === 'otel' ? claimRequestScope(carrier) : undefined;
    const scope = open(text === '' ? earlierEntries(context) : text, requestScope);
    if (transit === 'otel') checkManager();
    else noteSurroundings(scope);
    if (transit !== 'otel' && transit !== 'noop' && !state.provider.isEmpty(scope.context)) {
      warnOnce(
        'otel-transit-off',
        'Items and bags cannot read what BaggagePlanePropagator extracts: set baggage.transit to "otel"',
      );
    }
    return withScope(context, scope);
  }

  fields(): string[] {
    return [HEADER];
  }
}

const transitName = (): unknown => effectiveConfiguration().settings.transit.value;

function outgoing(context: OtelContext): BaggageContext {
  if (transitName() !== 'otel') return mergeWithActive(context);
  const scope = scopeOf(context);
  return scope === undefined ? state.provider.newInstance() : contextOf(scope);
}

function reportUnsent(context: OtelContext): void {
  const count = propagation.getBaggage(context)?.getAllEntries().length ?? 0;
  if (count === 0) return;
  report(
    'otel-entries-dropped',
    `Did not send ${count} OpenTelemetry entries: only the atoms provider has items`,
  );
}

/** The header's text; `undefined` if it is too much to read. */
function read(carrier: unknown, getter: TextMapGetter): string | undefined {
  const get = (name: string): unknown =>
    getter.get(carrier, name) ??
    getter.keys(carrier).flatMap((key) => (key.toLowerCase() === name ? getter.get(carrier, key) : []));
  return readHeader({ get }, HEADER);
}

function open(text: string | undefined, requestScope: Slot | undefined): Slot {
  const arrived = { text: text ?? '', bytes: NO_BYTES };
  const scope = requestScope ?? admit(arrived).scope;
  if (requestScope !== undefined) {
    // An adapter that has admitted the request may have an `accept` of its own.
    if (rootOf(scope).received !== undefined) return scope;
    readmit(scope, arrived, configuredFilter());
  }
  if (text === undefined) scope.context = state.provider.join(scope.context, state.provider.overflow());
  return scope;
}

/**
 * The entries that an earlier propagator of a composite has put on the context, as a header. Those of a
 * scope, or of the code around the call, belong to other work.
 */
function earlierEntries(context: OtelContext): string {
  const standIn = ownScope(context) === undefined ? scopeOf(context) : undefined;
  if (standIn === undefined || standIn === scopeOf(contexts.active())) return '';
  return state.provider.toText(contextOf(standIn), Infinity);
}
