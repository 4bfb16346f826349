import type { Hop } from './hop';

/** How Node and Bun name a failure to connect. */
const CODES: readonly unknown[] = [
  ...['ECONNREFUSED', 'ENOTFOUND', 'EAI_AGAIN', 'UND_ERR_CONNECT_TIMEOUT', 'UND_ERR_INVALID_ARG'],
  ...['ConnectionRefused', 'FailedToOpenSocket'],
];
/** Deno has no codes. */
const DENO_CONNECT = /^error sending request for url \(\S*\): client error \(Connect\)/;

interface Failure {
  code?: unknown;
  syscall?: unknown;
  message?: unknown;
  cause?: Failure | null;
}

/** Whether it is certain that nothing of a failed hop left. workerd tells only of bad arguments. */
export function wasNotSent(hop: Hop, error: unknown): boolean {
  const failure = error as Failure | null | undefined;
  return failedToConnect(failure) || failedToConnect(failure?.cause) || hasBadOptions(hop);
}

function failedToConnect(failure: Failure | null | undefined): boolean {
  if (typeof failure !== 'object' || failure === null) return false;
  const { code, syscall, message } = failure;
  return (
    CODES.includes(code) ||
    syscall === 'connect' ||
    (typeof message === 'string' && DENO_CONNECT.test(message))
  );
}

function hasBadOptions({ url, request, options }: Hop): boolean {
  try {
    // The body may be used up by now.
    const body = (options.body ?? null) === null ? null : '';
    new Request(url, { ...options, method: options.method ?? request?.method, body });
    return false;
  } catch {
    return true;
  }
}
