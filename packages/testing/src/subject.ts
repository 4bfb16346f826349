import type { BaggageProvider } from '../../api/src';

/** A provider, with the means to examine it. */
export interface Subject<C> {
  provider: BaggageProvider<C>;
  write: (context: C, n: number) => C;
  /** A new context with these facts. */
  of: (...facts: number[]) => C;
  same: (actual: C, expected: C, what: string) => void;
}

/** Every number below `size`, or for a large one the first and last 128. */
export function limitsBelow(size: number): number[] {
  return Array.from({ length: size }, (_, limit) => limit).filter(
    (limit) => limit < 128 || limit >= size - 128,
  );
}
