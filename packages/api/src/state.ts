import { noopProvider, noopTransit } from './noop';
import type { CompleteProvider } from './provider';
import type { CompleteTransit } from './transit';

/** Something that propagation lost or refused, in place of an exception. */
export interface Diagnostic {
  /** Stable, for programs. Later releases may add codes. */
  readonly code: string;
  /** One line, for people. */
  readonly message: string;
}

export interface Settings {
  readonly maxBytes: number;
  readonly maxReplyBytes: number;
  readonly maxIncomingBytes: number;
  /** Host patterns. */
  readonly sendTo: readonly string[];
  /** A list holds item key patterns and `bag:` roots. */
  readonly accept: 'all' | 'none' | readonly string[];
  readonly reply: boolean;
}

export const DEFAULT_SETTINGS: Settings = {
  maxBytes: 8192,
  maxReplyBytes: 2048,
  maxIncomingBytes: 1_048_576,
  sendTo: ['private'],
  accept: 'all',
  reply: false,
};

/** All copies of the package in a process share this, so a field keeps its name and meaning. */
interface State {
  provider: CompleteProvider;
  transit: CompleteTransit;
  uninstallTransit: (() => void) | undefined;
  /** Replaced whole on each change, so its identity can key a cache. */
  settings: Settings;
  listeners: readonly ((diagnostic: Diagnostic) => unknown)[];
  readonly singletons: Map<string, unknown>;
}

const KEY = Symbol.for('baggage-plane.state');

// Sealed, or Jest would strip it after a test file while a diagnostics channel still reads it.
export const state: State = ((globalThis as { [KEY]?: State })[KEY] ??= Object.seal({
  provider: noopProvider,
  transit: noopTransit,
  uninstallTransit: undefined,
  settings: DEFAULT_SETTINGS,
  listeners: [],
  singletons: new Map(),
}));

/** One value for each name in a process, made by whichever copy of the package asks first. */
export function singleton<T>(name: string, create: () => T): T {
  if (!state.singletons.has(name)) state.singletons.set(name, create());
  return state.singletons.get(name) as T;
}

export function useTransit(transit: CompleteTransit): void {
  if (transit === state.transit) return;
  state.uninstallTransit?.();
  state.transit = transit;
  state.uninstallTransit = transit.install?.();
}

/** Whether the no-op provider is in use, so that there is nothing to carry. */
export function isOff(): boolean {
  return state.provider.kind === 'noop';
}
