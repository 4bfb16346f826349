import { configureWith } from './configure';
import { startWithDefaults } from './defaults';
import type { Configuration } from './keys';
import { unknownName, type FindPlugin } from './plugins';

// Where there are no files, variables or modules to load: workerd and browsers.

const findPlugin: FindPlugin = (key, { value }) => {
  if (typeof value !== 'string') return value;
  if (key === 'transit' && value === 'otel') throw new Error('that layer needs Node, Bun or Deno');
  throw unknownName(key, value, 'that this runtime can load: import it, and pass it to configure()');
};

export { startWithDefaults as configureOnLoad };

export function configure(configuration: Configuration): void {
  configureWith(findPlugin, configuration);
}
