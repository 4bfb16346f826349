import type { BaggageProvider, TransitLayer } from '../../api/src';
import { DEFAULT_SETTINGS, type Settings } from '../../api/src/internal';

/** What `configure` takes. A size is a number of bytes, or text such as `'8kb'`. */
export interface Configuration {
  /** `'atoms'`, `'noop'`, a provider, its factory, or a module whose default export is either. */
  provider?: string | BaggageProvider | (() => BaggageProvider) | undefined;
  /** `'async-local'`, `'noop'`, `'otel'`, a layer, its factory, or a module whose default export is either. */
  transit?: string | TransitLayer | (() => TransitLayer) | undefined;
  /** The most that `inject`, `toText` and the transports send. */
  maxBytes?: number | string | undefined;
  /** The size of a reply header. */
  maxReplyBytes?: number | string | undefined;
  /** Larger input is refused unread. */
  maxIncomingBytes?: number | string | undefined;
  /** Hosts that get baggage and whose replies count: names, `*.suffix`, CIDR ranges, `*`, `private`, `none`. */
  sendTo?: string | readonly string[] | undefined;
  /** What servers take in: `'all'`, `'none'`, or item keys (`tenant`, `sentry-*`) and bags (`bag:7`). */
  accept?: string | readonly string[] | undefined;
  /** Whether servers return their changes to callers. */
  reply?: boolean | undefined;
  /** Whether calls name themselves, so that a cached reply is known. By default, if `reply` or `serverTiming` is on. */
  replyTo?: boolean | undefined;
  /** Each request served adds to the totals `<service>.ms` and `<service>.calls`. `'none'` for no such totals. */
  service?: string | undefined;
  /** The totals that servers show in a `Server-Timing` header: names, `prefix*`, `*`, or `'none'`. */
  serverTiming?: string | readonly string[] | undefined;
}

export type Key = keyof Configuration;

/** Each setting once it is checked. */
export interface Values extends Settings {
  readonly provider: string | object;
  readonly transit: string | object;
  readonly replyTo: boolean;
  readonly service: string;
  readonly serverTiming: 'none' | readonly string[];
}

export const DEFAULTS: Values = {
  provider: 'atoms',
  transit: 'async-local',
  ...DEFAULT_SETTINGS,
  replyTo: false,
  service: 'none',
  serverTiming: 'none',
};

export const BUILT_IN = { provider: ['atoms', 'noop'], transit: ['async-local', 'noop', 'otel'] } as const;

export const VARIABLES: Readonly<Record<Key, string>> = {
  provider: 'BAGGAGE_PROVIDER',
  transit: 'BAGGAGE_TRANSIT',
  maxBytes: 'BAGGAGE_MAX_BYTES',
  maxReplyBytes: 'BAGGAGE_MAX_REPLY_BYTES',
  maxIncomingBytes: 'BAGGAGE_MAX_INCOMING_BYTES',
  sendTo: 'BAGGAGE_SEND_TO',
  accept: 'BAGGAGE_ACCEPT',
  reply: 'BAGGAGE_REPLY',
  replyTo: 'BAGGAGE_REPLY_TO',
  service: 'BAGGAGE_SERVICE',
  serverTiming: 'BAGGAGE_SERVER_TIMING',
};

export const KEYS = Object.keys(DEFAULTS) as readonly Key[];

/** Those that release 0.1 does not know. */
export const LATER_KEYS: readonly Key[] = ['replyTo', 'service', 'serverTiming'];

/** The origin of what was set in code. */
export const IN_CODE = 'configure()';

export const FILE_VARIABLE = 'BAGGAGE_CONFIG';
export const DEFAULT_FILE = 'config/baggage.json';

export interface Setting<T = unknown> {
  readonly value: T;
  /** `default`, `configure()`, an environment variable, `path:line`, or `fallback` after a bad load. */
  readonly origin: string;
  /** The configuration file that gave it, if one did. */
  readonly file?: string | undefined;
}

/** Some of the settings, each with where it came from. */
export type Layer = { -readonly [K in Key]?: Setting<Values[K]> };

/** A fault in the configuration. Without a `key`, what was meant is unknown. */
export interface Problem {
  readonly key?: Key | undefined;
  readonly message: string;
}

/** What some sources gave: the settings that are good, and what is wrong with the rest. */
export interface Reading {
  readonly layer: Layer;
  readonly problems: readonly Problem[];
}
