import { describe } from '../../api/src/internal';
import { apply, settle, summary } from './apply';
import { readOptions } from './entries';
import { IN_CODE, type Configuration, type Layer } from './keys';
import { configureOnLoad, findPlugin } from './platform';
import { shared } from './shared';

export interface EffectiveConfiguration {
  /** Every setting in force, in the order of the manual. */
  readonly settings: Readonly<Required<Layer>>;
  /** What is wrong with the configuration found on load, one line each. */
  readonly errors: readonly string[];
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
  const { layer, problems } = readOptions(configuration, IN_CODE);
  if (problems.length > 0) throw new Error(summary(problems));
  const earlier = shared.reading;
  const remaining = earlier.problems.filter(({ key }) => key === undefined || !(key in layer));
  const failures = apply({ layer: { ...earlier.layer, ...layer }, problems: remaining }, layer, findPlugin);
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
