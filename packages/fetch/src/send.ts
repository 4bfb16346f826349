import { guarded } from '../../api/src/internal';
import {
  abandon,
  beginAttempt,
  dispatched,
  headerFor,
  hostOf,
  isSigned,
  isTrusted,
  receiveEnd,
  receiveHead,
  reportSigned,
  type Attempt,
  type Call,
} from '../../transport/src/internal';
import { BAGGAGE, headOf, putHeader, REPLY_TO } from './headers';
import { settingsOf, type Fetch, type Hop } from './hop';
import { fetchPlatform } from './platform';
import { wasNotSent } from './unsent';

/** From here on the hop counts as unanswered, until `sendHop` or `abandon` ends it. */
export function beginHop(call: Call, hop: Hop): Attempt {
  const id = hop.headers.get(REPLY_TO);
  const stays = id !== null && (call.scope.phase === 'loose' || signs(hop, REPLY_TO));
  return beginAttempt(
    call,
    guarded("find a call's host", () => hostOfHop(hop)) ?? '',
    stays ? id : undefined,
  );
}

/** Sends one request, with `own` options over the caller's, and joins its reply. */
export async function sendHop(send: Fetch, attempt: Attempt, hop: Hop, own: RequestInit): Promise<Response> {
  const headers = guarded('add baggage to a request', () => headersFor(attempt, hop)) ?? hop.headers;
  const aborted = settingsOf(hop).signal?.aborted === true;
  const findTrailer = fetchPlatform.watchTrailer();
  let response: Response;
  try {
    const { count } = dispatched();
    const sending = send(hop.request ?? hop.url.href, { ...hop.options, ...own, headers });
    // Its dispatcher has `baggageInterceptor`, which names the call anew and joins the reply.
    if (dispatched().count !== count) abandon(attempt, false);
    response = await sending;
  } catch (error) {
    findTrailer(undefined);
    abandon(attempt, !aborted && !wasNotSent(hop, error));
    throw error;
  }
  const head = guarded("read a response's head", () => headOf(response));
  const trailer = findTrailer(head?.reply);
  const isOpen = head !== undefined && guarded('join a reply', () => receiveHead(attempt, head));
  if (isOpen === true && trailer !== undefined) trailer((reply) => receiveEnd(attempt, reply));
  else abandon(attempt, true);
  return response;
}

/** Both it and a proxy that can read the request must be listed. */
function hostOfHop({ url, options }: Hop): string {
  if (typeof options.unix === 'string' && options.unix !== '') return 'localhost';
  const named = (options.proxy as { url?: unknown } | undefined)?.url ?? options.proxy;
  const proxy =
    url.protocol === 'http:' && (named ? (named as string).toString() : fetchPlatform.proxyFor(url));
  if (!proxy) return hostOf(url);
  const { hostname } = new URL(proxy.includes('://') ? proxy : `http://${proxy}`);
  return isTrusted(hostname) ? hostOf(url) : hostname;
}

function signs({ url, headers }: Hop, name: string): boolean {
  return isSigned(name, { path: url.search, header: (other) => headers.get(other) ?? undefined });
}

function headersFor({ call, host, id }: Attempt, hop: Hop): Headers {
  const headers = new Headers(hop.headers);
  const given = headers.get(BAGGAGE) ?? '';
  const text = headerFor(call, host, given);
  if (text !== given && headers.has(BAGGAGE) && signs(hop, BAGGAGE)) {
    reportSigned(call.scope, host);
  } else if (text !== given) putHeader(headers, BAGGAGE, text);
  putHeader(headers, REPLY_TO, id);
  return headers;
}
