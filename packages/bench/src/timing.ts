import { AsyncResource } from 'node:async_hooks';

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** This process's CPU time in nanoseconds. Unlike the clock, it leaves out what other processes take. */
export function cpuTime(): number {
  const { user, system } = process.cpuUsage();
  return 1000 * (user + system);
}

/** From Node 24, each `run` copies an entry for every storage that the code before it has used. */
const untouched = new AsyncResource('bench');

/** Holds each result, so that the compiler cannot leave its work out. */
const kept: unknown[] = [];

/** A call's mean CPU time in nanoseconds, garbage collection included, over about `milliseconds` of calls. */
export function time(work: () => unknown, milliseconds: number): number {
  return untouched.runInAsyncScope(() => {
    const start = cpuTime();
    let calls = 0;
    let spent = 0;
    // The clock is read ever less often, since that costs more than the least work.
    for (let next = 1; spent < milliseconds * 1e6; next = calls + 1 + (calls >> 2)) {
      for (; calls < next; calls++) kept[0] = work();
      spent = cpuTime() - start;
    }
    return spent / calls;
  });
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
