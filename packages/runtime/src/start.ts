import { warnOnce } from '../../api/src/internal';
import { apply, summary } from './apply';
import { configureWith } from './configure';
import { LATER_KEYS, type Configuration, type Key, type Reading } from './keys';
import { findModule } from './modules';
import { shared } from './shared';
import { readSurroundings, readVariables } from './sources';

export function configure(configuration: Configuration): void {
  configureWith(findModule, configuration);
}

/** Puts the file and the environment in force. Where release 0.1 has done so, adds the variables that it skipped. */
export function startFromSurroundings(): void {
  if (!shared.started) {
    shared.started = true;
    return start(readSurroundings(process.env));
  }
  const { layer, problems } = readVariables(process.env, LATER_KEYS);
  if (Object.keys(layer).length + problems.length === 0) return;
  const earlier = shared.reading;
  start({ layer: { ...earlier.layer, ...layer }, problems: [...earlier.problems, ...problems] });
}

function start(reading: Reading): void {
  const failures = apply(reading, {}, findModule);
  if (failures.length > 0) {
    const layer = { ...reading.layer };
    for (const { key } of failures) delete layer[key as Key];
    apply({ layer, problems: failures }, {}, findModule);
  }
  const { problems } = shared.reading;
  if (problems.length > 0) {
    warnOnce('bad-configuration', `Baggage is off, because its configuration is bad. ${summary(problems)}`);
  }
}
