import { describe, printable } from '../../api/src/internal';
import { BdlError } from '../../bdl/src';
import { Failure, UsageError, type Command, type Result } from './command';
import { compileCommand } from './compile-command';
import { configCommand } from './config-command';
import { inspectCommand } from './inspect-command';

/** Lines that are safe to print, and the exit status: 0, 1 for a failure, or 2 for wrong arguments. */
export interface Outcome {
  readonly output: Iterable<string>;
  readonly errors: readonly string[];
  readonly status: number;
}

const COMMANDS = new Map<string | undefined, Command>([
  ['compile', compileCommand],
  ['inspect', inspectCommand],
  ['config', configCommand],
]);

const HELP = `Usage: baggage-plane <command> [options]

Commands:
  compile   Turn .bb schemas into TypeScript
  inspect   Show what a baggage header, a reply, base64 or hex holds
  config    Show each effective setting and where it came from

Options:
  -h, --help      Show this help or, after a command, that command's
  -v, --version   Show the version`;

export async function run(args: readonly string[]): Promise<Outcome> {
  try {
    const { output, problems = [] } = await dispatch(args);
    return {
      output: printableLines(output),
      errors: problems.map(printable),
      status: problems.length > 0 ? 1 : 0,
    };
  } catch (error) {
    if (error instanceof BdlError) return { output: [], errors: error.message.split('\n'), status: 1 };
    if (error instanceof Failure) return { output: [], errors: [printable(error.message)], status: 1 };
    const { code, message } = error as NodeJS.ErrnoException;
    if (!(error instanceof UsageError) && !code?.startsWith('ERR_PARSE_ARGS_')) throw error;
    const help = `baggage-plane ${COMMANDS.has(args[0]) ? `${args[0]} ` : ''}--help`;
    return { output: [], errors: [printable(message.replaceAll('\n', ' ')), `See ${help}`], status: 2 };
  }
}

function* printableLines(lines: Iterable<string>): Iterable<string> {
  for (const line of lines) yield printable(line);
}

function dispatch(args: readonly string[]): Result | Promise<Result> {
  const [name, ...rest] = args;
  const flags = args.includes('--') ? args.slice(0, args.indexOf('--')) : args;
  if (name === 'help' || flags.includes('--help') || flags.includes('-h')) {
    return { output: (COMMANDS.get(name === 'help' ? rest[0] : name)?.help ?? HELP).split('\n') };
  }
  if (flags.includes('--version') || flags.includes('-v')) {
    return { output: [(require('../../../package.json') as { version: string }).version] };
  }
  const command = COMMANDS.get(name);
  if (command !== undefined) return command.run(rest);
  const found = name === undefined ? '' : `, not ${describe(name)}`;
  throw new UsageError(`Expected a command (${[...COMMANDS.keys()].join(', ')})${found}`);
}
