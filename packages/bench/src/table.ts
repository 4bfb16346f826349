import { median } from './timing';

/** Prints a Markdown table, with its columns lined up. */
export function printTable(
  title: string,
  head: readonly string[],
  rows: readonly (readonly string[])[],
): void {
  const widths = head.map((_, column) => Math.max(...[head, ...rows].map((row) => row[column].length)));
  const line = (cells: readonly string[]): string =>
    `| ${cells.map((cell, column) => cell.padEnd(widths[column])).join(' | ')} |`;
  const rule = widths.map((width) => '-'.repeat(width));
  console.log(`\n## ${title}\n\n${[head, rule, ...rows].map(line).join('\n')}`);
}

export function duration(nanoseconds: number): string {
  const [scale, unit] = nanoseconds < 999.5 ? [1, 'ns'] : nanoseconds < 999_500 ? [1e3, 'µs'] : [1e6, 'ms'];
  return `${Number((nanoseconds / scale).toPrecision(3))} ${unit}`;
}

/** The median of some ratios, and the range of their middle half. */
export function spread(ratios: readonly number[]): string {
  const sorted = ratios.toSorted((a, b) => a - b);
  const quarter = sorted.length >> 2;
  const figure = (value: number): string => value.toFixed(value < 2 ? 2 : 1);
  return `${figure(median(ratios))}× (${figure(sorted[quarter])} to ${figure(sorted[sorted.length - 1 - quarter])})`;
}

export function verdict(target: string, met: boolean): string {
  return `${target}: ${met ? 'met' : 'MISSED'}`;
}

export function atLeast(target: number | undefined, ratios: readonly number[]): string {
  return target === undefined ? '' : verdict(`${target}×`, median(ratios) >= target);
}

export function atMost(target: number | undefined, ratios: readonly number[]): string {
  return target === undefined ? '' : verdict(`${target}×`, median(ratios) <= target);
}

/** Whether the command asked for a row. */
export type Wanted = (row: string) => boolean;
