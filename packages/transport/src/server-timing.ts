import {
  findAccount,
  laterSettings,
  missesReply,
  report,
  sortedTotals,
  type Slot,
} from '../../api/src/internal';
import { parseServerTiming } from '../../runtime/src/internal';

export interface TimingOptions {
  /** An adapter's override of `baggage.serverTiming`. */
  readonly shown?: readonly string[] | undefined;
  /** The application's own `Server-Timing`, which stays as it is and has its room first. */
  readonly given?: string | undefined;
  /** The body is still being made, so the totals may yet grow. */
  readonly streaming?: boolean | undefined;
}

export const SERVER_TIMING = 'server-timing';

const MAX_BYTES = 1024;
const SEPARATOR = ', ';
const INCOMPLETE = 'baggage.incomplete;desc=';
/** `%` is a token character, but is encoded too, so that two names never read the same. */
const NOT_PLAIN = /[^\w!#$&'*+.^`|~-]+/g;

type Matcher = (name: string) => boolean;

const matchers = new WeakMap<readonly string[], Matcher>();

/**
 * The metrics to add to a response's `Server-Timing`, after the application's own: empty for none. Call it after
 * `replyFor`, which adds the service's time. The metric `baggage.incomplete` says why totals are only lower bounds.
 */
export function serverTimingFor(scope: Slot, { shown, given, streaming }: TimingOptions = {}): string {
  const patterns = shown ?? laterSettings.serverTiming;
  if (patterns.length === 0) return '';
  const shows = matcherOf(patterns);
  const account = findAccount(scope);
  const metrics = sortedTotals(account?.tally)
    .filter(([name]) => shows(name))
    .map(([name, total]) => toMetric(name, total));
  const cause = missesReply(account) ? 'missed' : account?.tally?.cut ? 'cut' : streaming && 'streaming';
  const whole = (cause ? [...metrics, INCOMPLETE + cause] : metrics).join(SEPARATOR);
  const room = MAX_BYTES - (given ? given.length + SEPARATOR.length : 0);
  return whole === '' || whole.length <= room
    ? whole
    : trimmed(metrics, cause === 'missed' ? cause : 'cut', room);
}

function matcherOf(patterns: readonly string[]): Matcher {
  let matcher = matchers.get(patterns);
  if (matcher === undefined) matchers.set(patterns, (matcher = parseServerTiming(patterns) ?? (() => false)));
  return matcher;
}

function toMetric(name: string, total: number): string {
  const token = name.replace(NOT_PLAIN, percentEncoded);
  if (!name.endsWith('.ms')) return `${token};desc=${total}`;
  return `${token};dur=${Number(total.toFixed(3))}`;
}

function percentEncoded(text: string): string {
  let encoded = '';
  for (const byte of new TextEncoder().encode(text)) {
    encoded += `%${byte.toString(16).toUpperCase().padStart(2, '0')}`;
  }
  return encoded;
}

/** As in a reply, the last in name order are cut. */
function trimmed(metrics: readonly string[], cause: string, room: number): string {
  const marker = INCOMPLETE + cause;
  let kept = '';
  let count = 0;
  for (; count < metrics.length; count++) {
    if (kept.length + metrics[count].length + SEPARATOR.length + marker.length > room) break;
    kept += metrics[count] + SEPARATOR;
  }
  report(
    'trimmed',
    `Server-Timing had room for ${count} of ${metrics.length} totals in 1 KB: name fewer in baggage.serverTiming`,
  );
  return marker.length > room ? '' : kept + marker;
}
