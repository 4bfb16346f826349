import { platform } from './platform';
import { singleton, state } from './state';

/**
 * The settings that release 0.1 does not know. Its `configure` replaces `state.settings` whole, so they live
 * apart. All copies of the package in a process share this, so a field keeps its name and meaning.
 */
export interface LaterSettings {
  /** `undefined` follows `reply` and `serverTiming`. */
  replyTo: boolean | undefined;
  service: string | undefined;
  /** Names of totals, `prefix*` or `*`; empty for none. Replaced whole, so its identity can key a cache. */
  serverTiming: readonly string[];
}

export const laterSettings = singleton('later-settings', (): LaterSettings =>
  Object.seal({ replyTo: undefined, service: undefined, serverTiming: [] }),
);

/** Whether calls send `baggage-reply-to`. A page's do not: another origin would have to allow that header. */
export function namesCalls(): boolean {
  if (platform.page !== undefined) return false;
  return laterSettings.replyTo ?? (state.settings.reply || laterSettings.serverTiming.length > 0);
}
