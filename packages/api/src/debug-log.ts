import type { Platform } from './seam';

const LINES_PER_CODE = 10;
const WINDOW_MS = 60_000;

/** Gives `print` a few lines a minute of each code, so that a flood of bad requests does not flood the log. */
export function debugLog(print: (line: string) => void): Platform['log'] {
  const windows = new Map<string, { start: number; count: number }>();
  return (code, message) => {
    const now = Date.now();
    let window = windows.get(code);
    if (window === undefined || now - window.start >= WINDOW_MS) {
      const hidden = (window?.count ?? 0) - LINES_PER_CODE;
      if (hidden > 0) print(`${code}: ${hidden} more were not printed`);
      windows.set(code, (window = { start: now, count: 0 }));
    }
    window.count++;
    if (window.count <= LINES_PER_CODE) print(`${code}: ${message}`);
    if (window.count === LINES_PER_CODE) print(`${code}: no more of these are printed for a minute`);
  };
}
