import { statSync } from 'node:fs';
import { startWithDefaults } from './defaults';
import { DEFAULT_FILE } from './keys';
import type { FindPlugin } from './plugins';
import { shared } from './shared';

// The seam, for configuration: Node, Bun and Deno have files, variables and modules. Elsewhere the build puts
// `platform.portable.ts` in this file's place.

/** Configures the process from its file and environment, unless a copy of the package has. Never throws. */
export function configureOnLoad(): void {
  if (shared.startedLater === true) return;
  // Release 0.1 is loading us through a configured module, and is about to replace what we would add to.
  if (shared.making) return queueMicrotask(configureOnLoad);
  shared.startedLater = true;
  if (mayBeConfigured()) (require('./start') as typeof import('./start')).startFromSurroundings();
  else startWithDefaults();
}

function mayBeConfigured(): boolean {
  if (Object.keys(process.env).some((name) => name.startsWith('BAGGAGE_'))) return true;
  try {
    return statSync(DEFAULT_FILE, { throwIfNoEntry: false }) !== undefined;
  } catch {
    // A file that we may not look for may still be there. Reading it reports the cause.
    return true;
  }
}

export const findPlugin: FindPlugin = (key, setting) =>
  (require('./modules') as typeof import('./modules')).findModule(key, setting);
