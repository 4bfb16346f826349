import type { Layer } from './keys';
import { configureOnLoad } from './platform';
import { settle } from './settle';
import { shared } from './shared';

export interface EffectiveConfiguration {
  /** Every setting in force, in the order of the manual. */
  readonly settings: Readonly<Required<Layer>>;
  /** What is wrong with the configuration found on load, one line each. */
  readonly errors: readonly string[];
}

/** The settings in force, once the process is configured, which this sees to. */
export function effectiveConfiguration(): EffectiveConfiguration {
  configureOnLoad();
  return {
    settings: settle(shared.reading),
    errors: shared.reading.problems.map(({ message }) => message),
  };
}
