import type { AttemptWatcher, OutgoingAttempt } from '../../http/src/internal';
import { stamp } from './active-span';
import { lineageOf } from './lineage';
import { opentracing } from './opentracing';
import { isReceived, type Start } from './server-span';
import type { PlaneSpan } from './span';
import { toTraceParent, TRACEPARENT, TRACESTATE } from './trace-context';

const { Tags } = opentracing;

/** Opens a span for one request on the wire. Call it in the caller's scope. */
export function traceAttempt(start: Start, attempt: OutgoingAttempt): AttemptWatcher {
  const tags = {
    [Tags.SPAN_KIND]: Tags.SPAN_KIND_RPC_CLIENT,
    [Tags.COMPONENT]: 'http',
    [Tags.HTTP_METHOD]: attempt.method,
    // The query of a call to a third party often holds a key or a signature.
    [Tags.HTTP_URL]: attempt.url.replace(/[?#].*/s, ''),
  };
  const span = start(attempt.method, tags, lineageOf({}, false));
  if (attempt.listed) propagate(span, attempt);
  return {
    response(status) {
      span.setTag(Tags.HTTP_STATUS_CODE, status);
      if (status >= 500) span.setTag(Tags.ERROR, true);
    },
    end(error) {
      if (error !== undefined) span.recordError(error);
      span.close();
    },
  };
}

/** A `traceparent` that the call has already names a span that its caller chose, unless it is a mere copy. */
function propagate(span: PlaneSpan, attempt: OutgoingAttempt): void {
  const given = attempt.header(TRACEPARENT);
  if (given !== undefined && !isReceived(attempt.scope, given)) return;
  if (!attempt.setHeader(TRACEPARENT, toTraceParent(span.ids))) return;
  attempt.setHeader(TRACESTATE, span.ids.traceState);
  // A service with no tracer passes on only the baggage.
  attempt.setContext(stamp(attempt.context, span));
}
