import { describe, isThenable, report, state, type Settings } from '../../api/src/internal';
import { parseServerTiming, warnOfSlips } from '../../runtime/src/internal';
import { toFilter, type Filter } from './filter';

/** `all`, `none`, or a list of item keys (`tenant`, `sentry-*`) and bags (`bag:7`). */
type Accept = 'all' | 'none' | readonly string[];

/** `none`, or names of totals (`db.ms`, `llm.*`, `*`), as a list or with commas between them. */
type Shown = string | readonly string[];

/** Typed as a method, so that a caller may declare the request as its framework's fuller type. */
type Decision<Request, T> = { decide(request: Request): T | undefined }['decide'];

/**
 * Overrides the configuration for one server. A function is asked once for each request, and may return
 * `undefined` to leave the setting as it is. If it throws, nothing is accepted, replied or shown.
 */
export interface ServerOptions<Request> {
  /** In place of `baggage.accept`. */
  accept?: Accept | Decision<Request, Accept>;
  /** In place of `baggage.reply`. */
  reply?: boolean | Decision<Request, boolean>;
  /** In place of `baggage.serverTiming`. */
  serverTiming?: Shown | Decision<Request, Shown>;
}

/** An adapter's options, checked. Each gives `undefined` where the configuration decides, and never throws. */
export interface Policy<Request> {
  readonly accept: (request: Request) => Filter | undefined;
  readonly reply: (request: Request) => boolean | undefined;
  readonly serverTiming: (request: Request) => readonly string[] | undefined;
}

const OPTIONS = ['accept', 'reply', 'serverTiming'];

let cache: { settings: Settings; filter: Filter };

/** `baggage.accept`, parsed. */
export function configuredFilter(): Filter {
  const { settings } = state;
  if (cache?.settings !== settings) cache = { settings, filter: toFilter(settings.accept) };
  return cache.filter;
}

/** Call it when the adapter is made: a mistake in the options throws, and names `adapter`. */
export function toPolicy<Request>(adapter: string, options: ServerOptions<Request> = {}): Policy<Request> {
  if (typeof options !== 'object' || options === null || Array.isArray(options)) {
    throw new TypeError(`${adapter} takes an object of options, not ${describe(options)}`);
  }
  const unknown = Object.keys(options).find((key) => !OPTIONS.includes(key));
  if (unknown !== undefined) {
    throw new TypeError(
      `${adapter} has no option ${describe(unknown)}: it takes accept, reply and serverTiming`,
    );
  }
  const policy: Policy<Request> = {
    accept: toRule(`The accept option of ${adapter}`, options.accept, checkAccept, 'none'),
    reply: toRule(`The reply option of ${adapter}`, options.reply, checkReply, false),
    serverTiming: toRule(`The serverTiming option of ${adapter}`, options.serverTiming, checkShown, 'none'),
  };
  const { accept, serverTiming } = options;
  if (Array.isArray(accept)) warnOfSlips('accept', accept, `The accept option of ${adapter}`);
  if (serverTiming !== undefined && typeof serverTiming !== 'function') {
    warnOfSlips('serverTiming', checkShown(serverTiming), `The serverTiming option of ${adapter}`);
  }
  return policy;
}

function toRule<Request, T>(
  name: string,
  option: unknown,
  check: (value: unknown) => T,
  safest: 'none' | false,
): (request: Request) => T | undefined {
  if (typeof option === 'function') {
    return (request) => {
      try {
        const value = (option as (request: Request) => unknown)(request);
        // A promise is no answer, and its rejection must not end the process.
        if (isThenable(value)) value.then(undefined, () => undefined);
        return value === undefined ? undefined : check(value);
      } catch (error) {
        report('option-failed', `${name} failed, so it counts as ${describe(safest)}: ${describe(error)}`);
        return check(safest);
      }
    };
  }
  try {
    const fixed = option === undefined ? undefined : check(option);
    return () => fixed;
  } catch (error) {
    throw new TypeError(`${name} is bad: ${describe(error)}`, { cause: error });
  }
}

function checkAccept(value: unknown): Filter {
  if (value === 'all' || value === 'none') return value;
  if (Array.isArray(value) && value.every((pattern) => typeof pattern === 'string')) return toFilter(value);
  throw new Error(`expected 'all', 'none' or an array of item keys and bags, not ${describe(value)}`);
}

function checkReply(value: unknown): boolean {
  if (typeof value === 'boolean') return value;
  throw new Error(`expected true or false, not ${describe(value)}`);
}

function checkShown(value: unknown): readonly string[] {
  if (typeof value !== 'string' && !Array.isArray(value)) {
    throw new Error(`expected 'none', '*' or an array of names of totals, not ${describe(value)}`);
  }
  if (parseServerTiming(value) === undefined) return [];
  return typeof value === 'string'
    ? value
        .split(/[,\n]/)
        .map((name) => name.trim())
        .filter((name) => name !== '')
    : [...(value as string[])];
}
