/** Where every copy of version 1 of OpenTelemetry's API keeps what is registered with it. */
const API = Symbol.for('opentelemetry.js.api.1');
/** The key of the SDK's `suppressTracing`, which is not part of the API. */
export const SUPPRESSED_KEY = Symbol.for('OpenTelemetry SDK Context Key SUPPRESS_TRACING');

interface Registered {
  [API]?: { context?: { active(): { getValue(key: symbol): unknown } } };
}

/**
 * Whether the running code is under OpenTelemetry's `suppressTracing`, as its exporters are. They run in the scope
 * of whichever request ended a span, and their calls are no part of it. It loads nothing, and needs no bridge.
 */
export function isSuppressed(): boolean {
  return (globalThis as Registered)[API]?.context?.active().getValue(SUPPRESSED_KEY) === true;
}
