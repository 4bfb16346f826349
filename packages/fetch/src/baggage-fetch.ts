import { isOff, state } from '../../api/src/internal';
import {
  abandon,
  beginAttempt,
  headerFor,
  receiveHead,
  refreshCall,
  startCall,
  type Call,
} from '../../transport/src/internal';
import { firstHop, settingsOf, type Fetch, type FetchInput, type Hop } from './hop';
import { keepBody } from './kept-body';
import { checkIntegrity, isRedirect, markRedirected, networkError, nextHop } from './redirect';
import { wasNotSent } from './unsent';

/** The runtime's `fetch`, with the caller's context sent to each listed host and its reply joined. */
export function baggageFetch(input: string | URL | Request, init?: RequestInit): Promise<Response> {
  return fetchThrough(fetch, input, init);
}

export function fetchThrough(send: Fetch, input: FetchInput, init?: RequestInit): Promise<Response> {
  const hop = isOff() && state.transit.kind === 'noop' ? undefined : firstHop(input, init);
  if (hop === undefined) return send(input, init);
  return follow(send, startCall(), hop);
}

async function follow(send: Fetch, call: Call, first: Hop): Promise<Response> {
  const { redirect = 'follow', integrity = '' } = settingsOf(first);
  const kept = keepBody(first);
  try {
    for (let hop = first, followed = 0; ; followed++) {
      const response = await sendHop(send, call, hop);
      if (
        redirect === 'manual' ||
        !isRedirect(response) ||
        (redirect === 'follow' && !response.headers.has('location'))
      ) {
        if (integrity !== '') await checkIntegrity(send, response, integrity);
        return followed === 0 ? response : markRedirected(response);
      }
      void response.body?.cancel().catch(() => undefined);
      if (redirect === 'error') throw networkError('unexpected redirect');
      hop = await nextHop(hop, response, followed, kept);
      refreshCall(call);
    }
  } finally {
    kept.release?.();
  }
}

async function sendHop(send: Fetch, call: Call, hop: Hop): Promise<Response> {
  const attempt = beginAttempt(call, hop.url.hostname);
  const headers = new Headers(hop.headers);
  const baggage = headerFor(call, attempt.host, headers.get('baggage') ?? '');
  if (baggage === '') headers.delete('baggage');
  else headers.set('baggage', baggage);
  if (attempt.id === '') headers.delete('baggage-reply-to');
  else headers.set('baggage-reply-to', attempt.id);
  try {
    const response = await send(hop.request ?? hop.url, {
      ...hop.options,
      headers,
      redirect: 'manual',
      integrity: '',
    });
    const reply = response.headers.get('baggage-reply') ?? undefined;
    receiveHead(attempt, { status: response.status, reply, aged: response.headers.has('age') });
    abandon(attempt, true);
    return response;
  } catch (error) {
    abandon(attempt, !wasNotSent(hop, error));
    throw error;
  }
}
