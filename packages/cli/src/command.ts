import { describe } from '../../api/src/internal';

export interface Command {
  readonly help: string;
  /** May throw a `UsageError`, a `Failure` or a `BdlError`. */
  run(args: string[]): Result | Promise<Result>;
}

/** Lines to print. Any problem makes the command fail, and its output is printed all the same. */
export interface Result {
  /** Read once, as it is printed, since it can be a hundred times the size of the input. */
  readonly output: Iterable<string>;
  readonly problems?: readonly string[];
}

/** The arguments are wrong. */
export class UsageError extends Error {}

/** The arguments are right, and the work could not be done. */
export class Failure extends Error {}

/** The root and the bag of each `--bag 7=Sample`. A root's name may itself hold `=`. */
export function bagChoices(flags: readonly string[] = []): [root: string, bag: string][] {
  return flags.map((flag) => {
    const at = flag.lastIndexOf('=');
    if (at > 0 && at < flag.length - 1) return [flag.slice(0, at), flag.slice(at + 1)];
    throw new UsageError(`--bag takes a root and a bag's name, as in --bag 7=Sample, not ${describe(flag)}`);
  });
}
