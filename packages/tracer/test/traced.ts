import { onDiagnostic } from 'baggage-plane';
import { Tracer } from 'baggage-plane/tracer';

export const TRACE = '5ce1ab0f77d24c19a6e03b8d41f2c907';
export const SPAN = '9d3f60b2c84ea715';
export const TRACEPARENT = `00-${TRACE}-${SPAN}-01`;

/** A tracer, and the list that its reporter fills. */
export function traced(options = {}) {
  const reported = [];
  const tracer = new Tracer({
    serviceName: 'shop',
    reporter: (span) => void reported.push(span),
    ...options,
  });
  return { tracer, reported };
}

/** The codes of the diagnostics that the running test has raised. */
export function watchDiagnostics() {
  const codes = [];
  let stop;
  beforeEach(() => {
    codes.length = 0;
    stop = onDiagnostic(({ code }) => codes.push(code));
  });
  afterEach(() => stop());
  return codes;
}

export function injected(tracer, span, format = 'http_headers') {
  const carrier = {};
  tracer.inject(span, format, carrier);
  return carrier;
}

export const idsOf = (context) => [context.toTraceId(), context.toSpanId()];
export const tick = () => new Promise((resolve) => setImmediate(resolve));

/** `first(count)` resolves with what `add` was given, once there are that many. */
export function collecting() {
  const values = [];
  let wake;
  return {
    values,
    add: (value) => void (values.push(value), wake?.()),
    async first(count) {
      while (values.length < count) await new Promise((resolve) => (wake = resolve));
      return values;
    },
  };
}
