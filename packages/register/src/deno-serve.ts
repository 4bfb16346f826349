import { guarded } from '../../api/src/internal';
import { patch } from '../../http/src/internal';
import { covered, Recovery, withOptions, type ErrorHandler, type Handler, type Serve } from './handlers';

export interface Deno {
  serve: (...args: unknown[]) => unknown;
}

interface Options {
  handler?: unknown;
  onError?: unknown;
}

/** `deno serve` starts its server through `Deno.serve` too. */
export function coverDenoServe(deno: Deno, serve: Serve): void {
  patch(deno, 'serve', (start) => (...args) => {
    return start(...(guarded('instrument a server', () => withBaggage(serve, args)) ?? args));
  });
}

/** It takes a handler, options and a handler, or options that hold one. Anything else is Deno's to refuse. */
function withBaggage(serve: Serve, [first, second]: unknown[]): unknown[] | undefined {
  const options = (typeof first === 'function' ? {} : (first ?? {})) as Options;
  const handler = [first, second, options.handler].find((given) => typeof given === 'function');
  const onError = options.onError ?? internalError;
  if (handler === undefined || typeof options !== 'object' || typeof onError !== 'function') return undefined;
  const recovery = new Recovery(onError as ErrorHandler);
  return [
    withOptions(options, { onError: recovery.replay }),
    covered(serve, handler as Handler, (receiver, error) => recovery.recover(receiver, error)),
  ];
}

/** What Deno does where there is no `onError`. */
function internalError(error: unknown): Response {
  console.error(error);
  return new Response(new TextEncoder().encode('Internal Server Error'), { status: 500 });
}
