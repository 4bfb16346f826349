import {
  asyncLocalTransit,
  describe,
  laterSettings,
  noopProvider,
  noopTransit,
  state,
  useTransit,
  type CompleteProvider,
  type CompleteTransit,
} from '../../api/src/internal';
import { atomsProvider } from '../../atoms/src';
import { KEYS, type Layer, type Problem, type Reading } from './keys';
import { toProvider, toTransit, type FindPlugin } from './plugins';
import { settle } from './settle';
import { shared } from './shared';
import { warnOfSlips } from './slips';
import { problemWith } from './validate';

/** Puts all of `reading` in force, or none of it and returns why. */
export function apply(reading: Reading, named: Layer, find: FindPlugin): (Problem & { cause: unknown })[] {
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
      const { message = describe(error), cause = error } = Object(error) as Partial<Error>;
      failures.push({ ...problemWith(key, next[key], message.split('\n', 1)[0]), cause });
      return undefined;
    } finally {
      shared.making = false;
    }
  }

  const provider = load('provider', PROVIDERS, () => toProvider(find('provider', next.provider)));
  const transit = load('transit', TRANSITS, () => toTransit(find('transit', next.transit)));
  if (failures.length > 0) return failures;

  const earlier = shared.reading.layer;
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
  for (const key of KEYS) {
    const setting = reading.layer[key];
    if (setting && setting !== earlier[key])
      warnOfSlips(key, setting.value, `${setting.origin}: baggage.${key}`);
  }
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

export function summary(problems: readonly Problem[]): string {
  return problems.map(({ message }) => message).join('; ');
}
