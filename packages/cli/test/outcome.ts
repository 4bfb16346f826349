import { run as start } from '../src/run';

/** Runs the command in this process, and gathers its output. */
export async function run(args: string[]) {
  const { output, ...rest } = await start(args);
  return { ...rest, output: [...output] };
}
