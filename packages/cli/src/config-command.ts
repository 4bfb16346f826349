import { setImmediate } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { printable } from '../../api/src/internal';
import { effectiveConfiguration, type Setting } from '../../runtime/src/internal';
import type { Command } from './command';

export const configCommand: Command = {
  help: `Usage: baggage-plane config

Shows each setting that a process started here would have, and where it came from:
the default, a line of the configuration file, or an environment variable.
Warns of what is probably a slip, and fails if the configuration is bad.
It does not see your code's calls to configure().`,

  async run(args) {
    parseArgs({ args, options: {} });
    // A bad configuration is this command's own result, and need not be a warning as well.
    process.removeAllListeners('warning').on('warning', ({ code, message }: NodeJS.ErrnoException) => {
      if (code !== 'bad-configuration') process.stderr.write(`Warning: ${printable(message)}\n`);
    });
    const { settings, errors } = effectiveConfiguration();
    // Node delivers warnings on a later tick.
    await setImmediate();
    const rows = Object.entries<Setting>(settings).map(([key, { value, origin }]) => [
      `baggage.${key}`,
      Array.isArray(value) ? value.join(',') : String(value),
      origin,
    ]);
    const [keyWidth, valueWidth] = [0, 1].map((column) => Math.max(...rows.map((row) => row[column].length)));
    return {
      output: rows.map(
        ([key, value, origin]) => `${key.padEnd(keyWidth)}  ${value.padEnd(valueWidth)}  ${origin}`,
      ),
      problems: errors,
    };
  },
};
