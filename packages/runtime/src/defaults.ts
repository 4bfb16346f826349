import { asyncLocalTransit, state, useTransit } from '../../api/src/internal';
import { atomsProvider } from '../../atoms/src';
import { DEFAULTS, KEYS, type Layer } from './keys';
import { shared } from './shared';

/**
 * Turns baggage on with nothing set, unless a copy of the package has configured the process. Most processes and
 * pages stop here, so this leads to none of the code that checks settings.
 */
export function startWithDefaults(): void {
  if (shared.started) return;
  shared.started = true;
  // Without this, a `configure` of release 0.1 would put its own provider in the place of ours.
  NOT_IN_BROWSER: {
    const settings = KEYS.map((key) => [key, { value: DEFAULTS[key], origin: 'default' }]);
    shared.effective = Object.fromEntries(settings) as Required<Layer>;
  }
  state.provider = atomsProvider;
  useTransit(asyncLocalTransit());
}
