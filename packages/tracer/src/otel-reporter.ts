import type * as Api from '@opentelemetry/api';
import { describe } from '../../api/src/internal';
import { parentContext } from './otel-parent';
import { OtelSpan } from './otel-span';
import { toAttributes } from './otel-values';
import { MAX_PENDING, reportBacklog, reportFailure, type Reporter } from './outbox';

/** A `SpanProcessor` of the OpenTelemetry SDK, 2.x or 3.x. */
export interface OtelSpanProcessor {
  onStart?(span: never, parentContext: never): void;
  onEnding?(span: never): void;
  onEnd(span: never): void;
  forceFlush?(): Promise<void>;
}

export interface OtelReporterOptions {
  /** Attributes of the resource, beside the tracer's `service.name`. */
  resource?: Readonly<Record<string, unknown>>;
}

/** Feeds finished spans to a span processor, and so to any OpenTelemetry exporter. */
export function otelReporter(processor: OtelSpanProcessor, options: OtelReporterOptions = {}): Reporter {
  if (typeof processor?.onEnd !== 'function') {
    throw new TypeError(
      `otelReporter takes a span processor, not ${describe(processor)}: wrap an exporter in a BatchSpanProcessor`,
    );
  }
  // Exporters group spans by the identity of their resource.
  const resources = new Map<string, Resource>();
  const admit = backpressure(processor);

  function resourceOf(serviceName: string): Resource {
    let resource = resources.get(serviceName);
    if (resource === undefined) {
      resource = toResource(toAttributes({ 'service.name': serviceName, ...options.resource }));
      resources.set(serviceName, resource);
    }
    return resource;
  }

  return {
    report(finished) {
      if (!admit()) return reportBacklog();
      const span = new OtelSpan(finished, resourceOf(finished.serviceName));
      processor.onStart?.(span as never, parentContext(span.parentSpanContext, finished.items) as never);
      processor.onEnding?.(span as never);
      span.ended = true;
      processor.onEnd(span as never);
    },
    flush: () => processor.forceFlush?.(),
  };
}

/**
 * A processor does not say how much it holds, and `SimpleSpanProcessor` holds each span until its exporter
 * answers. So after each round of spans it is flushed, and a further round starts only when that has settled.
 */
function backpressure(processor: OtelSpanProcessor): () => boolean {
  let count = 0;
  let flushing = false;
  return () => {
    if (count === MAX_PENDING / 2) {
      if (flushing) return false;
      count = 0;
      flushing = true;
      void new Promise((resolve) => resolve(processor.forceFlush?.()))
        .catch(reportFailure)
        .then(() => (flushing = false));
    }
    count++;
    return true;
  };
}

interface Resource {
  readonly attributes: Api.Attributes;
  merge(other: Resource | null): Resource;
  getRawAttributes(): [string, unknown][];
}

function toResource(attributes: Api.Attributes): Resource {
  return {
    attributes,
    merge: (other) => toResource({ ...attributes, ...other?.attributes }),
    getRawAttributes: () => Object.entries(attributes),
  };
}
