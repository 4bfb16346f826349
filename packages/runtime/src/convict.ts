import type convict from 'convict';
import { FORMATS } from './formats';
import { KEYS, type Key } from './keys';

let config: convict.Config<Record<string, unknown>> | undefined;

/** It is given no arguments and no environment: the host's flags are not ours, and an empty variable is unset. */
function createConfig(): convict.Config<Record<string, unknown>> {
  const create = loadConvict();
  // With no default, convict coerces nothing. `sensitive` stops it printing the value unescaped.
  const schema = KEYS.map((key) => [
    key,
    { default: undefined, format: FORMATS[key].validate, sensitive: true },
  ]);
  return create(Object.fromEntries(schema) as convict.Schema<Record<string, unknown>>, { args: [], env: {} });
}

/**
 * esbuild leaves convict's `require('fs')` to a global `require` when it writes an ES module, and there is none. So
 * one that gives Node's own modules is lent for as long as convict takes to load.
 */
function loadConvict(): typeof convict {
  const lends = !('require' in globalThis);
  if (lends) Reflect.set(globalThis, 'require', (name: string) => process.getBuiltinModule(name));
  try {
    return require('convict') as typeof convict;
  } finally {
    if (lends) Reflect.deleteProperty(globalThis, 'require');
  }
}

/** Takes a value of the file or the environment through convict, with the format that `configure` uses. */
export function checkWithConvict(key: Key, value: unknown): unknown {
  config ??= createConfig();
  try {
    return config.set(key, value).validate({ allowed: 'strict' }).get(key);
  } catch (error) {
    throw new Error((error as Error).message.replace(`${key}: `, ''), { cause: error });
  } finally {
    config.reset(key);
  }
}
