import { describe, report } from './diagnostics';

/**
 * Runs our part of a hook, a patch or a subscriber. What it throws becomes a diagnostic that names `what` was
 * being done, and the result `undefined`. The application's own code must be called outside it.
 */
export function guarded<T>(what: string, work: () => T): T | undefined {
  try {
    return work();
  } catch (error) {
    report('hook-failed', `Went on without baggage after failing to ${what}: ${describe(error)}`);
    return undefined;
  }
}
