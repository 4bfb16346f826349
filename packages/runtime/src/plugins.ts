import type { BaggageProvider, TransitLayer } from '../../api/src';
import {
  completeProvider,
  completeTransit,
  describe,
  isThenable,
  type CompleteProvider,
  type CompleteTransit,
} from '../../api/src/internal';
import { BUILT_IN, type Setting } from './keys';
import { nearest } from './spelling';

interface Shape {
  readonly name: string;
  readonly required: readonly string[];
  readonly optional: readonly string[];
}

const PROVIDER: Shape = {
  name: 'provider',
  required: ['isValid', 'newInstance', 'branch', 'join', 'serialize', 'deserialize'],
  optional: ['discard', 'trim', 'diff', 'toText', 'fromText'],
};

const TRANSIT: Shape = { name: 'transit layer', required: ['current', 'run'], optional: ['enter'] };

/** What a setting that is not a built-in name stands for: an object, a factory or a module. Throws if nothing. */
export type FindPlugin = (key: 'provider' | 'transit', setting: Setting<string | object>) => unknown;

/** For a name that stands for nothing. `sought` says what kind of module it could have been. */
export function unknownName(key: 'provider' | 'transit', name: string, sought: string): Error {
  const meant = nearest(name, BUILT_IN[key]);
  const guess = meant === undefined ? '' : `: did you mean "${meant}"?`;
  return new Error(
    `it is not a built-in name, nor a module ${sought}. The built-in names are ${BUILT_IN[key].join(', ')}${guess}`,
  );
}

/** A provider given as an object, a factory or a module. Throws what is wrong with it. */
export function toProvider(source: unknown): CompleteProvider {
  const provider = instantiate(exported(source), PROVIDER) as BaggageProvider;
  if ((provider.toText === undefined) !== (provider.fromText === undefined)) {
    throw new Error('a provider needs both toText() and fromText(), or neither');
  }
  return completeProvider(provider);
}

export function toTransit(source: unknown): CompleteTransit {
  return completeTransit(instantiate(exported(source), TRANSIT) as TransitLayer);
}

function exported(source: unknown): unknown {
  let found = source;
  // An ES module that re-exports a compiled one has `default` twice.
  for (let depth = 0; depth < 2; depth++) found = (found as { default?: unknown } | null)?.default ?? found;
  return found;
}

function instantiate(source: unknown, { name, required, optional }: Shape): unknown {
  const isFactory = typeof source === 'function' && !required.every((method) => method in source);
  const instance = isFactory ? callFactory(source as () => unknown) : source;
  const methods = Object(instance) as Record<string, unknown>;
  const missing = [...required, ...optional.filter((method) => methods[method] !== undefined)].filter(
    (method) => typeof methods[method] !== 'function',
  );
  if (missing.length === 0) return instance;
  throw new Error(
    `it does not give a ${name}: it lacks ${missing.map((method) => `${method}()`).join(', ')}`,
  );
}

function callFactory(factory: () => unknown): unknown {
  let instance: unknown;
  try {
    instance = factory();
  } catch (error) {
    throw new Error(`its factory threw: ${describe(error)}`, { cause: error });
  }
  if (!isThenable(instance)) return instance;
  // Left unhandled, its rejection would end the process.
  instance.then(undefined, () => undefined);
  throw new Error('its factory returned a promise: await it yourself, and pass the result to configure()');
}
