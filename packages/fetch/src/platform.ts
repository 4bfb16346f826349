import { Buffer } from 'node:buffer';
import { guarded, singleton, state } from '../../api/src/internal';
import { subscribe, type Subscription } from '../../api/src/node';
import { REPLY } from './headers';
import type { FetchPlatform, Trailer } from './seam';

/** The end of a response whose head had a reply. */
interface Ending {
  over: boolean;
  reply: string | undefined;
  listener: Parameters<Trailer>[0] | undefined;
}

/** What undici's channels give. Headers and trailers are names and values, in turn. */
interface Message {
  request: object;
  response?: { headers: unknown };
  trailers?: unknown;
}

/** The heads of other code's calls are never asked for. */
const MAX_HEADS = 1024;

const isNode = !('bun' in process.versions || 'deno' in process.versions);

/** Whether `register` has wrapped the `fetch` of Bun or Deno. All copies of the package in a process share this. */
export const coveredFetch = singleton('covered-fetch', () => ({ covered: false }));

// A `Response` has no trailers, and undici's channels do not say which `Response` a request is for. But an open
// reply names a random sender, so the text of the head's reply leads from one to the other.
const heads = new Map<string, Ending>();
const endings = new WeakMap<object, Ending>();
let watching = 0;
let subscriptions: Subscription[] | undefined;

function watchTrailer(): ReturnType<FetchPlatform['watchTrailer']> {
  for (const { renew } of (subscriptions ??= listen())) renew();
  watching++;
  return (headReply = '') => {
    const ending = heads.get(headReply);
    if (--watching === 0) heads.clear();
    else heads.delete(headReply);
    if (ending === undefined) return undefined;
    return (listener) => (ending.over ? listener(ending.reply) : void (ending.listener = listener));
  };
}

function listen(): Subscription[] {
  const on = (name: string, listener: (message: Message) => void): Subscription =>
    subscribe(name, (message) => guarded('read a trailer', () => listener(message as Message)));
  return [
    on('undici:request:headers', noteHead),
    on('undici:request:trailers', noteEnd),
    on('undici:request:error', noteEnd),
  ];
}

function noteHead({ request, response }: Message): void {
  const reply = watching === 0 ? undefined : replyIn(response?.headers);
  if (reply === undefined) return;
  if (heads.size === MAX_HEADS) heads.delete(heads.keys().next().value as string);
  const ending = { over: false, reply: undefined, listener: undefined };
  heads.set(reply, ending);
  endings.set(request, ending);
}

function noteEnd({ request, trailers }: Message): void {
  const ending = endings.get(request);
  if (ending === undefined || ending.over) return;
  ending.over = true;
  ending.reply = replyIn(trailers);
  ending.listener?.(ending.reply);
}

/** As `Headers` would give it. Over HTTP/2, undici may give an object in place of the list. */
function replyIn(block: unknown): string | undefined {
  const list: unknown[] = Array.isArray(block) ? block : Object.entries(block ?? {}).flat();
  const textOf = (value: unknown): string =>
    Buffer.isBuffer(value) ? value.toString('latin1') : String(value);
  const lines = list.filter((_, at) => at % 2 === 1 && textOf(list[at - 1]).toLowerCase() === REPLY);
  return lines.length === 0 ? undefined : lines.flat().map(textOf).join(', ');
}

/** Bun and Deno read these variables unasked. A form of `no_proxy` that is not known here counts as no exception. */
function proxyFor({ hostname, host }: URL): string | undefined {
  const { env } = process;
  const proxy =
    env.http_proxy || env.HTTP_PROXY || ('deno' in process.versions && (env.all_proxy || env.ALL_PROXY));
  if (!proxy) return undefined;
  const exceptions = (env.no_proxy || env.NO_PROXY || '').toLowerCase().split(',');
  const isDirect = exceptions.some((exception) => {
    const name = exception.trim().replace(/^\./, '');
    return (
      name === '*' || name === hostname || name === host || (name !== '' && hostname.endsWith(`.${name}`))
    );
  });
  return isDirect ? undefined : proxy;
}

/** Node, Bun and Deno. */
export const fetchPlatform: FetchPlatform = {
  isCovered() {
    if (!isNode) return coveredFetch.covered;
    return ((state.singletons.get('http-instrumentation') as { users: number } | undefined)?.users ?? 0) > 0;
  },
  upgradesOriginal: !isNode,
  proxyFor: isNode ? () => undefined : proxyFor,
  watchTrailer: isNode ? watchTrailer : () => () => undefined,
};
