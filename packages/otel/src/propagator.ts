import {
  propagation,
  type Context as OtelContext,
  type TextMapGetter,
  type TextMapPropagator,
  type TextMapSetter,
} from '@opentelemetry/api';
import type { BaggageContext } from '../../api/src';
import {
  contextOf,
  describe,
  readHeader,
  report,
  rootOf,
  state,
  warnOnce,
  type Slot,
} from '../../api/src/internal';
import { hasFields } from '../../bags/src/internal';
import { admit, configuredFilter, NO_BYTES, readmit, SUPPRESSED_KEY } from '../../transport/src/internal';
import { tellAdapters } from './handover';
import { earlierEntries, isProbe, screenFor, withAccepted } from './other-propagators';
import { mergeWithActive, noteSurroundings } from './other-transit';
import { noteExtraction, requestOf, wasExtracted } from './same-request';
import { scopeOf, withScope } from './scoped-context';
import { checkManager } from './transit';
import { transitName } from './transit-name';

const HEADER = 'baggage';

/**
 * Takes the place of OpenTelemetry's `W3CBaggagePropagator`, and carries typed bags as well as entries. Set
 * `baggage.transit` to `otel` beside it. It is never told the host, so it cannot apply `baggage.sendTo`.
 */
export class BaggagePlanePropagator implements TextMapPropagator {
  /** Writes nothing if the context is empty or tracing is suppressed. */
  inject(context: OtelContext, carrier: unknown, setter: TextMapSetter): void {
    const { provider, settings } = state;
    const sent = context.getValue(SUPPRESSED_KEY) === true ? provider.newInstance() : outgoing(context);
    const text = provider.toText(sent, settings.maxBytes);
    try {
      tellAdapters(context, sent, text, carrier);
      if (text !== '') setter.set(carrier, HEADER, text);
    } catch (error) {
      report('carrier-failed', `Could not write the ${HEADER} header: ${describe(error)}`);
    }
  }

  /**
   * Gives a context with the request's scope, which holds what `baggage.accept` lets in: header or no header. That is
   * a new one, unless these are the headers of a request that has one already.
   */
  extract(context: OtelContext, carrier: unknown, getter: TextMapGetter): OtelContext {
    if (isProbe(context)) return context;
    const text = read(carrier, getter);
    const transit = transitName();
    const request = transit === 'otel' ? requestOf(carrier, getter, text) : undefined;
    const earlier = text === '' ? earlierEntries(context) : '';
    let scope = request ?? open(text === '' ? earlier : text, undefined);
    if (request !== undefined && !wasExtracted(request)) {
      // An adapter that has admitted the request may have an `accept` of its own.
      if (rootOf(request).received !== undefined) scope = withAccepted(request, earlier);
      else open(text === '' ? earlier : text, rootOf(request));
    }
    if (transit === 'otel') {
      noteExtraction(scope, carrier, text);
      checkManager();
    } else noteSurroundings(scope);
    if (transit !== 'otel' && transit !== 'noop' && !state.provider.isEmpty(scope.context)) {
      warnOnce(
        'otel-transit-off',
        'Items and bags cannot read what BaggagePlanePropagator extracts: set baggage.transit to "otel"',
      );
    }
    return withScope(context, scope, screenFor(scope, carrier, getter));
  }

  fields(): string[] {
    return [HEADER];
  }
}

function outgoing(context: OtelContext): BaggageContext {
  if (!hasFields()) reportUnsent(context);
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
  if (requestScope !== undefined) readmit(scope, arrived, configuredFilter());
  if (text === undefined) scope.context = state.provider.join(scope.context, state.provider.overflow());
  return scope;
}
