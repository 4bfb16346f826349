import { createRequire } from 'node:module';
import { state } from '../../api/src/internal';
import { loadApplicationModule, NoModuleError } from './application-module';
import { unknownName, type FindPlugin } from './plugins';

const OTEL_MODULE = '../../otel/src/internal';

export const findModule: FindPlugin = (key, { value, file }) => {
  if (typeof value !== 'string') return value;
  if (key === 'transit' && value === 'otel') return otelFactory();
  try {
    return loadApplicationModule(value, file);
  } catch (error) {
    throw error instanceof NoModuleError ? unknownName(key, value, `found from ${error.folders}`) : error;
  }
};

/** No bundler may follow this: it would then need OpenTelemetry for an application that has none. */
function otelFactory(): unknown {
  const registered = state.singletons.get('otel-transit-factory');
  if (registered !== undefined) return registered;
  let load: NodeJS.Require;
  try {
    load = createRequire(__filename);
    load.resolve(OTEL_MODULE);
  } catch {
    throw new Error('in a bundle, import baggage-plane/otel first');
  }
  return (load(OTEL_MODULE) as { otelTransitLayer: unknown }).otelTransitLayer;
}
