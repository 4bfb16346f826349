import { do_not_optimize, measure } from 'mitata';

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** This process's CPU time in nanoseconds. Unlike the clock, it leaves out what other processes take. */
export function cpuTime(): number {
  const { user, system } = process.cpuUsage();
  return 1000 * (user + system);
}

/** A call's mean CPU time in nanoseconds, garbage collection included, over about `milliseconds` of calls. */
export async function time(work: () => unknown, milliseconds: number): Promise<number> {
  const consume = (): void => do_not_optimize(work());
  const settle = async (): Promise<void> => do_not_optimize(await work());
  const first = work();
  await first;
  const options = {
    now: cpuTime,
    min_cpu_time: milliseconds * 1e6,
    min_samples: 3,
    samples_threshold: Infinity,
    gc: false,
  };
  return (await measure(first instanceof Promise ? settle : consume, options)).avg;
}

/** Measures each contender in turn, round after round, so that a slow spell hits all alike. Gives each one's results. */
export async function inRounds<T>(
  contenders: readonly T[],
  rounds: number,
  run: (contender: T) => Promise<number> | number,
): Promise<number[][]> {
  const results = contenders.map((): number[] => []);
  for (let round = 0; round < rounds; round++) {
    // Every other round runs backwards, so that none always inherits the same one's garbage.
    const order = round % 2 === 0 ? [...contenders.keys()] : [...contenders.keys()].reverse();
    for (const at of order) results[at].push(await run(contenders[at]));
  }
  return results;
}

/** One contender's results over another's, round by round. */
export function ratios(above: readonly number[], below: readonly number[]): number[] {
  return above.map((value, round) => value / below[round]);
}
