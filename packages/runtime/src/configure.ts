import { statSync } from 'node:fs';
import {
  asyncLocalTransit,
  describe,
  laterSettings,
  noopProvider,
  noopTransit,
  singleton,
  state,
  useTransit,
  warnOnce,
  type CompleteProvider,
  type CompleteTransit,
} from '../../api/src/internal';
import { atomsProvider } from '../../atoms/src';
import {
  DEFAULT_FILE,
  DEFAULTS,
  KEYS,
  LATER_KEYS,
  VARIABLES,
  type Configuration,
  type Key,
  type Layer,
  type Problem,
  type Reading,
  type Setting,
} from './keys';

/** All copies of the package in a process share this, so a field keeps its name and meaning. */
interface Shared {
  started: boolean;
  /** A provider's or a transit layer's own code is running, to make it. */
  making: boolean;
  /** What the sources have given so far, and the faults found on load that no `configure` has overridden. */
  reading: Reading;
  /** The settings in force. Release 0.1 leaves the later keys out of this, though it keeps them in `reading`. */
  effective: Required<Layer> | undefined;
  /** Whether the variables of the later keys have been read, which release 0.1 does not do. */
  startedLater?: boolean;
}

export interface EffectiveConfiguration {
  /** Every setting in force, in the order of the manual. */
  readonly settings: Readonly<Required<Layer>>;
  /** What is wrong with the configuration found on load, one line each. */
  readonly errors: readonly string[];
}

const IN_CODE = 'configure()';
const NOTHING: Reading = { layer: {}, problems: [] };

const shared = singleton<Shared>('configuration', () => ({
  started: false,
  making: false,
  reading: NOTHING,
  effective: undefined,
}));

// A process that keeps the defaults never loads these, nor convict.
const sources = (): typeof import('./sources') => require('./sources') as typeof import('./sources');
const plugins = (): typeof import('./plugins') => require('./plugins') as typeof import('./plugins');

/** Configures the process from its file and environment, unless a copy of the package has. Never throws. */
export function configureOnLoad(): void {
  if (shared.startedLater === true) return;
  // Release 0.1 is loading us through a configured module, and is about to replace what we would add to.
  if (shared.making) return queueMicrotask(configureOnLoad);
  const { started } = shared;
  shared.started = shared.startedLater = true;
  if (started) addLaterVariables();
  else start(mayBeConfigured() ? sources().readSurroundings(process.env) : NOTHING);
}

function addLaterVariables(): void {
  if (!LATER_KEYS.some((key) => VARIABLES[key] in process.env)) return;
  const { layer, problems } = sources().readVariables(process.env, LATER_KEYS);
  const earlier = shared.reading;
  start({ layer: { ...earlier.layer, ...layer }, problems: [...earlier.problems, ...problems] });
}

function start(reading: Reading): void {
  const failures = apply(reading, {});
  if (failures.length > 0) {
    const layer = { ...reading.layer };
    for (const { key } of failures) delete layer[key as Key];
    apply({ layer, problems: failures }, {});
  }
  const { problems } = shared.reading;
  if (problems.length > 0) {
    warnOnce('bad-configuration', `Baggage is off, because its configuration is bad. ${summary(problems)}`);
  }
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

/**
 * Overrides the file, the environment and earlier calls, for the keys that it is given. The facades
 * follow at once. A call that throws has changed nothing.
 */
export function configure(configuration: Configuration): void {
  if (typeof configuration !== 'object' || configuration === null || Array.isArray(configuration)) {
    throw new TypeError(`configure takes an object of settings, not ${describe(configuration)}`);
  }
  if (shared.making) {
    throw new Error('configure() cannot be called by a module or factory that it is loading');
  }
  configureOnLoad();
  const { layer, problems } = sources().readOptions(configuration, IN_CODE);
  if (problems.length > 0) throw new Error(summary(problems));
  const earlier = shared.reading;
  const remaining = earlier.problems.filter(({ key }) => key === undefined || !(key in layer));
  const failures = apply({ layer: { ...earlier.layer, ...layer }, problems: remaining }, layer);
  if (failures.length > 0) throw new Error(summary(failures), { cause: failures[0].cause });
}

/** The settings in force, once the process is configured, which this sees to. */
export function effectiveConfiguration(): EffectiveConfiguration {
  configureOnLoad();
  return {
    settings: settle(shared.reading),
    errors: shared.reading.problems.map(({ message }) => message),
  };
}

function summary(problems: readonly Problem[]): string {
  return problems.map(({ message }) => message).join('; ');
}

/** Fills in the defaults. While a fault remains, nothing that it may have meant to restrict is left open. */
function settle({ layer, problems }: Reading): Required<Layer> {
  const settings: Partial<Record<Key, Setting>> = {};
  for (const key of KEYS) settings[key] = layer[key] ?? { value: DEFAULTS[key], origin: 'default' };
  const inDoubt = (key: Key): boolean =>
    !(key in layer) && problems.some((fault) => (fault.key ?? key) === key);
  const fallback = (value: unknown): Setting => ({ value, origin: 'fallback' });
  if (problems.length > 0 && layer.provider?.origin !== IN_CODE) {
    settings.provider = fallback('noop');
    settings.transit = fallback('noop');
  }
  if (inDoubt('sendTo')) settings.sendTo = fallback(['none']);
  if (inDoubt('accept')) settings.accept = fallback('none');
  const replies = layer.reply?.value === true || settings.serverTiming?.value !== 'none';
  settings.replyTo = layer.replyTo ?? { value: replies, origin: 'default' };
  return settings as Required<Layer>;
}

/** Puts all of `reading` in force, or none of it and returns why. */
function apply(reading: Reading, named: Layer): (Problem & { cause: unknown })[] {
  const next = settle(reading);
  const failures: (Problem & { cause: unknown })[] = [];

  function load<T>(
    key: 'provider' | 'transit',
    builtIn: Map<unknown, () => T>,
    other: () => T,
  ): T | undefined {
    const { value } = next[key];
    const make = builtIn.get(value);
    // Making a second one from the same source would lose the running scopes, or their contexts.
    if (value === shared.effective?.[key].value && !(make && key in named)) return undefined;
    shared.making = true;
    try {
      return (make ?? other)();
    } catch (error) {
      const { problemWith } = require('./validate') as typeof import('./validate');
      const { message = describe(error), cause = error } = Object(error) as Partial<Error>;
      failures.push({ ...problemWith(key, next[key], message.split('\n', 1)[0]), cause });
      return undefined;
    } finally {
      shared.making = false;
    }
  }

  const provider = load('provider', PROVIDERS, () => plugins().loadProvider(next.provider));
  const transit = load('transit', TRANSITS, () => plugins().loadTransit(next.transit));
  if (failures.length > 0) return failures;

  shared.reading = reading;
  shared.effective = next;
  state.settings = {
    maxBytes: next.maxBytes.value,
    maxReplyBytes: next.maxReplyBytes.value,
    maxIncomingBytes: next.maxIncomingBytes.value,
    sendTo: next.sendTo.value,
    accept: next.accept.value,
    reply: next.reply.value,
  };
  // Left open, it follows a `reply` that release 0.1 sets later.
  laterSettings.replyTo = reading.layer.replyTo?.value;
  laterSettings.service = next.service.value === 'none' ? undefined : next.service.value;
  laterSettings.serverTiming = next.serverTiming.value === 'none' ? [] : next.serverTiming.value;
  if (provider !== undefined) state.provider = provider;
  if (transit !== undefined) useTransit(transit);
  return failures;
}

const PROVIDERS = new Map<unknown, () => CompleteProvider>([
  ['atoms', () => atomsProvider],
  ['noop', () => noopProvider],
]);

const TRANSITS = new Map<unknown, () => CompleteTransit>([
  ['async-local', asyncLocalTransit],
  ['noop', () => noopTransit],
]);
