import { BUILT_IN } from './keys';
import type * as Node from './platform';

// Where there are no files, variables or modules to load: workerd and browsers.

export { startWithDefaults as configureOnLoad } from './defaults';

export const findPlugin: typeof Node.findPlugin = (key, { value }) => {
  if (typeof value !== 'string') return value;
  if (key === 'transit' && value === 'otel') throw new Error('that layer needs Node, Bun or Deno');
  throw new Error(
    `it is not a built-in name, nor a module that this runtime can load: import it, and pass it to configure(). The built-in names are ${BUILT_IN[key].join(', ')}`,
  );
};
