// What the client path asks of OpenTelemetry, whose instrumentation writes headers on the same requests. It goes
// through the API's global, so nothing is loaded and no bridge is needed.

const API = /* @__PURE__ */ Symbol.for('opentelemetry.js.api.1');
const SPAN_KEY = /* @__PURE__ */ Symbol.for('OpenTelemetry Context Key SPAN');

type Carrier = Record<string, string | undefined>;

interface Context {
  getValue(key: symbol): unknown;
}

interface Registered {
  [API]?: {
    context?: { active(): Context };
    propagation?: { inject(context: Context, carrier: Carrier, setter: typeof SETTER): void };
  };
}

const SETTER = {
  set(carrier: Carrier, name: string, value: string): void {
    carrier[name] = value;
  },
};

/** The `baggage` header that the registered propagator would write for the running code. Empty for none. */
export function askPropagator(): string {
  const api = (globalThis as Registered)[API];
  if (api?.context === undefined) return '';
  const carrier: Carrier = {};
  api.propagation?.inject(api.context.active(), carrier, SETTER);
  return carrier.baggage ?? '';
}

/** Its HTTP instrumentation makes a request under the client span that the request's `traceparent` names. */
export function activeSpanId(): string | undefined {
  const span = (globalThis as Registered)[API]?.context?.active().getValue(SPAN_KEY);
  return (span as { spanContext(): { spanId: string } } | undefined)?.spanContext().spanId;
}
