import type convict from 'convict';
import { FORMATS } from './formats';
import { KEYS, type Key } from './keys';
import { checkFormat } from './validate';

type Config = convict.Config<Record<string, unknown>>;

declare const __webpack_require__: unknown;

let config: Config | undefined;

/** Takes a value of the file or the environment through convict, with the format that `configure` uses. */
export function checkWithConvict(key: Key, value: unknown): unknown {
  config ??= createConfig();
  if (config === undefined) return checkFormat(key, value);
  try {
    return config.set(key, value).validate({ allowed: 'strict' }).get(key);
  } catch (error) {
    throw new Error((error as Error).message.replace(`${key}: `, ''), { cause: error });
  } finally {
    config.reset(key);
  }
}

/** It is given no arguments and no environment: the host's flags are not ours, and an empty variable is unset. */
function createConfig(): Config | undefined {
  // With no default, convict coerces nothing. `sensitive` stops it printing the value unescaped.
  const schema = KEYS.map((key) => [
    key,
    { default: undefined, format: FORMATS[key].validate, sensitive: true },
  ]);
  return loadConvict()?.(Object.fromEntries(schema) as convict.Schema<Record<string, unknown>>, {
    args: [],
    env: {},
  });
}

function loadConvict(): typeof convict | undefined {
  // esbuild leaves convict's `require('fs')` to a global `require` when it writes an ES module, and there is none.
  const lends = !('require' in globalThis);
  if (lends) Reflect.set(globalThis, 'require', (name: string) => process.getBuiltinModule(name));
  try {
    // webpack warns of convict's parser of flags in each build that reaches it, and drops a branch that it cannot reach.
    return typeof __webpack_require__ === 'function' ? undefined : (require('convict') as typeof convict);
  } finally {
    if (lends) Reflect.deleteProperty(globalThis, 'require');
  }
}
