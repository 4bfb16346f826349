import { guarded } from '../../api/src/internal';
import { abandon, isIdle, openCall, refreshCall, type HttpCall } from '../../transport/src/internal';
import { firstHop, settingsOf, type Fetch, type FetchInput, type Hop } from './hop';
import { keepBody, NOT_KEPT } from './kept-body';
import { checkIntegrity, isRedirect, markRedirected, networkError, nextHop } from './redirect';
import { beginHop, sendHop } from './send';

/** Makes a call with `send`, which is a `fetch` that knows nothing of baggage. */
export function fetchThrough(send: Fetch, input: FetchInput, init?: RequestInit): Promise<Response> {
  const hop = isIdle() ? undefined : firstHop(input, init);
  const call = hop && guarded('start a call', openCall);
  if (hop === undefined || call === undefined) return send(input, init);
  return follow(send, call, hop);
}

async function follow(send: Fetch, call: HttpCall, first: Hop): Promise<Response> {
  const { redirect = 'follow', integrity = '' } = settingsOf(first);
  const own: RequestInit = integrity === '' ? { redirect: 'manual' } : { redirect: 'manual', integrity: '' };
  const kept = (redirect === 'follow' && guarded("keep a call's body", () => keepBody(first))) || NOT_KEPT;
  let hop = first;
  let attempt = beginHop(call, hop);
  try {
    for (let followed = 0; ; followed++) {
      const response = await sendHop(send, attempt, hop, own);
      const isLast = !isRedirect(response) || (redirect === 'follow' && !response.headers.has('location'));
      if (isLast || redirect === 'manual') {
        if (integrity !== '') await checkIntegrity(send, response, integrity);
        return followed === 0 ? response : markRedirected(response);
      }
      response.body?.cancel().catch(() => undefined);
      if (redirect === 'error') throw networkError('unexpected redirect');
      // The call is unanswered while it waits for its body, too.
      attempt = beginHop(call, hop);
      hop = await nextHop(hop, response, followed, kept).finally(() => abandon(attempt, false));
      if (!call.suppressed) refreshCall(call);
      attempt = beginHop(call, hop);
    }
  } finally {
    kept.release?.();
  }
}
