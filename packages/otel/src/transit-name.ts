import { effectiveConfiguration } from '../../runtime/src/internal';

/** `baggage.transit`. Only under `otel` does OpenTelemetry's context hold the running scope. */
export const transitName = (): unknown => effectiveConfiguration().settings.transit.value;
