import '../../runtime/src';

export type { SpanOptions } from './lineage';
export type { SpanScope } from './open-scope';
export { otelReporter } from './otel-reporter';
export type { Reporter } from './outbox';
export type { Span } from './readable-span';
export type { Sampler } from './sampler';
export type { SpanContext } from './span-context';
export type { FinishedSpan } from './span-record';
export { Tracer, type ActiveSpanOptions, type TracerOptions } from './tracer';
