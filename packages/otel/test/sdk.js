// The real SDK, in whichever major version is installed: `.ci/otel-sdk3` runs these tests against 3.x.
const { context, propagation, trace } = require('@opentelemetry/api');
const { AsyncLocalStorageContextManager } = require('@opentelemetry/context-async-hooks');
const { CompositePropagator, SDK_INFO, W3CTraceContextPropagator } = require('@opentelemetry/core');

const major = parseInt(SDK_INFO['telemetry.sdk.version'], 10);
const sdk = require(major === 2 ? '@opentelemetry/sdk-trace-base' : '@opentelemetry/sdk-trace');
const Provider = major === 2 ? sdk.BasicTracerProvider : sdk.TracerProvider;

/** Registers a context manager, a tracer provider, and trace context beside `baggagePropagator`. */
function startSdk(baggagePropagator, spanProcessors = []) {
  context.setGlobalContextManager(new AsyncLocalStorageContextManager().enable());
  const propagators = [new W3CTraceContextPropagator(), baggagePropagator];
  propagation.setGlobalPropagator(new CompositePropagator({ propagators }));
  trace.setGlobalTracerProvider(new Provider({ spanProcessors }));
  return trace.getTracer('test');
}

/** A `Baggage` as a plain object, each value with its metadata after a semicolon. */
function plain(baggage) {
  const text = ({ value, metadata }) => (metadata === undefined ? value : `${value};${metadata}`);
  return Object.fromEntries((baggage?.getAllEntries() ?? []).map(([key, entry]) => [key, text(entry)]));
}

/** The context with more entries, as OpenTelemetry's users write it. */
function adding(entries, base = context.active()) {
  let baggage = propagation.getBaggage(base) ?? propagation.createBaggage();
  for (const [key, value] of Object.entries(entries)) baggage = baggage.setEntry(key, { value });
  return propagation.setBaggage(base, baggage);
}

module.exports = { adding, major, plain, sdk, startSdk };
