import { startWithDefaults } from './defaults';
import { DEFAULT_FILE, type Configuration } from './keys';
import { shared } from './shared';

// The seam, for configuration: Node, Bun and Deno have files, variables and modules. Elsewhere the build puts
// `platform.portable.ts` in this file's place.

// A process that keeps the defaults never loads this, nor convict.
const start = (): typeof import('./start') => require('./start') as typeof import('./start');

/** Configures the process from its file and environment, unless a copy of the package has. Never throws. */
export function configureOnLoad(): void {
  if (shared.startedLater === true) return;
  // Release 0.1 is loading us through a configured module, and is about to replace what we would add to.
  if (shared.making) return queueMicrotask(configureOnLoad);
  shared.startedLater = true;
  if (mayBeConfigured()) start().startFromSurroundings();
  else startWithDefaults();
}

function mayBeConfigured(): boolean {
  if (Object.keys(process.env).some((name) => name.startsWith('BAGGAGE_'))) return true;
  // An import would make the build wrap each of the module's exports, which takes longer than all the rest here.
  const { statSync } = require('node:fs') as typeof import('node:fs');
  try {
    return statSync(DEFAULT_FILE, { throwIfNoEntry: false }) !== undefined;
  } catch {
    // A file that we may not look for may still be there. Reading it reports the cause.
    return true;
  }
}

/**
 * Overrides the file, the environment and earlier calls, for the keys that it is given. The facades
 * follow at once. A call that throws has changed nothing.
 */
export function configure(configuration: Configuration): void {
  configureOnLoad();
  start().configure(configuration);
}
