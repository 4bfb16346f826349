import { platform } from './platform';
import { singleton, state, type Diagnostic } from './state';

export type { Diagnostic };

const UNPRINTABLE = /[\x00-\x1f\x7f-\x9f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069]/g;

const { log } = platform;
let reporting = false;

/** Calls `listener` with each diagnostic, in the scope that raised it. Returns a function that stops that. */
export function onDiagnostic(listener: (diagnostic: Diagnostic) => void): () => void {
  if (typeof listener !== 'function') throw new TypeError('onDiagnostic takes a function');
  const subscription = (diagnostic: Diagnostic): unknown => listener(diagnostic);
  state.listeners = [...state.listeners, subscription];
  return () => {
    state.listeners = state.listeners.filter((other) => other !== subscription);
  };
}

/** Never throws. What a listener's own calls raise is logged but not delivered, or it could recur for ever. */
export function report(code: string, message: string): void {
  if (state.listeners.length === 0 && log === undefined) return;
  const diagnostic = { code, message: printable(message) };
  log?.(code, diagnostic.message);
  if (reporting) return;
  reporting = true;
  for (const listener of state.listeners) {
    try {
      const result = listener(diagnostic);
      if (isThenable(result)) result.then(undefined, logListenerFailure);
    } catch (error) {
      logListenerFailure(error);
    }
  }
  reporting = false;
}

/** Reports, and the first time for each code (and `subject`) also raises a warning, which needs no listener. */
export function warnOnce(code: string, message: string, subject = ''): void {
  report(code, message);
  singleton(`warned:${code}${subject}`, () => platform.warn(code, printable(message)));
}

/** Escapes what a terminal or a log would act on. */
export function printable(text: string): string {
  return text.replace(UNPRINTABLE, (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

/** A short, printable account of any value, for a message. Never throws. */
export function describe(value: unknown): string {
  try {
    if (typeof value === 'string') {
      return printable(JSON.stringify(value.length > 80 ? `${value.slice(0, 80)}…` : value));
    }
    if (typeof value === 'bigint') return `${value}n`;
    if (typeof value === 'function') return 'a function';
    if (typeof value !== 'object' || value === null) return String(value);
    if (Array.isArray(value)) return 'an array';
    const { message } = value as { message?: unknown };
    return typeof message === 'string' ? printable(message.slice(0, 200)) : 'an object';
  } catch {
    return 'an object';
  }
}

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return (
    ((typeof value === 'object' && value !== null) || typeof value === 'function') &&
    typeof (value as { then?: unknown }).then === 'function'
  );
}

function logListenerFailure(error: unknown): void {
  log?.('listener-failed', `A diagnostic listener threw: ${describe(error)}`);
}
