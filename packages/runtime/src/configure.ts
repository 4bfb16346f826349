import { describe } from '../../api/src/internal';
import { apply, summary } from './apply';
import { readOptions } from './entries';
import { IN_CODE, type Configuration } from './keys';
import type { FindPlugin } from './plugins';
import { shared } from './shared';

/** `configure`, on any runtime, once the process has been configured on load. */
export function configureWith(find: FindPlugin, configuration: Configuration): void {
  if (typeof configuration !== 'object' || configuration === null || Array.isArray(configuration)) {
    throw new TypeError(`configure takes an object of settings, not ${describe(configuration)}`);
  }
  if (shared.making) {
    throw new Error('configure() cannot be called by a module or factory that it is loading');
  }
  const { layer, problems } = readOptions(configuration, IN_CODE);
  if (problems.length > 0) throw new Error(summary(problems));
  const earlier = shared.reading;
  const remaining = earlier.problems.filter(({ key }) => key === undefined || !(key in layer));
  const failures = apply({ layer: { ...earlier.layer, ...layer }, problems: remaining }, layer, find);
  if (failures.length > 0) throw new Error(summary(failures), { cause: failures[0].cause });
}
