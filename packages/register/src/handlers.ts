import { isThenable } from '../../api/src/internal';

export type Serve = typeof import('../../fetch/src/internal').serve;
export type Handler = (this: unknown, request: Request, ...rest: unknown[]) => unknown;
export type ErrorHandler = (this: unknown, error: unknown) => unknown;

/**
 * A server's error handler. A runtime calls it outside the request's scope, and its response would have no reply. So
 * we call it first, and if it gives no response, the runtime gets the error and then the same outcome.
 */
export class Recovery {
  /** In place of the application's handler, for the runtime. */
  readonly replay: ErrorHandler;
  private readonly outcomes = new Map<unknown, () => unknown>();

  constructor(private readonly handler: ErrorHandler) {
    const { outcomes } = this;
    this.replay = function (error) {
      const outcome = outcomes.get(error);
      outcomes.delete(error);
      return outcome === undefined ? handler.call(this, error) : outcome();
    };
  }

  async recover(receiver: unknown, error: unknown): Promise<unknown> {
    try {
      const result = await this.handler.call(receiver, error);
      if (result instanceof Response) return result;
      this.outcomes.set(error, () => result);
    } catch (failure) {
      this.outcomes.set(error, () => {
        throw failure;
      });
    }
    throw error;
  }
}

/** `recover` gets what `handler` throws, in the request's scope, and returns a response or throws. */
export function covered(
  serve: Serve,
  handler: Handler,
  recover: (receiver: unknown, error: unknown) => unknown,
): Handler {
  // Deno makes only as many arguments as a handler declares.
  return function (request, second, ...rest) {
    return serve(request, (shown) => {
      const fail = (error: unknown): unknown => recover(this, error);
      try {
        const result = handler.call(this, shown, second, ...rest);
        return isThenable(result) ? Promise.resolve(result).catch(fail) : result;
      } catch (error) {
        return fail(error);
      }
    });
  };
}

/** `options` with `own` members in front. The caller's object stays as it is, and its getters keep their `this`. */
export function withOptions(options: object, own: Record<string, unknown>): object {
  const copy = { ...own };
  for (let holder: object | null = options; holder !== null && holder !== Object.prototype;) {
    for (const name of Object.getOwnPropertyNames(holder)) {
      if (name in copy) continue;
      Object.defineProperty(copy, name, { get: (): unknown => Reflect.get(options, name), enumerable: true });
    }
    holder = Object.getPrototypeOf(holder) as object | null;
  }
  return copy;
}
