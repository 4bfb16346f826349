import { guarded, report } from '../../api/src/internal';
import {
  abandon,
  beginAttempt,
  headerFor,
  hostOf,
  isSigned,
  receiveHead,
  startCall,
} from '../../transport/src/internal';
import { BAGGAGE, headOf, putHeader } from './headers';
import type { Fetch, FetchInput } from './hop';

/** A browser follows redirects unseen, with the same headers, and shows no trailers. */
export async function fetchThrough(send: Fetch, input: FetchInput, init?: RequestInit): Promise<Response> {
  const request = new Request(input, init);
  const { headers, url } = request;
  const call = startCall();
  const hostAt = (href: string): string => hostOf(new URL(href));
  let attempt = beginAttempt(call, hostAt(url));
  const sent = !request.signal.aborted;
  guarded('add baggage to a request', () => {
    const given = headers.get(BAGGAGE) ?? '';
    const text = headerFor(call, attempt.host, given);
    if (text === given) return;
    if (request.mode === 'no-cors')
      report('withheld', 'Sent no baggage: a no-cors request takes no such header');
    else if (isSigned(BAGGAGE, { path: url, header: (name) => headers.get(name) ?? undefined })) {
      report('signed-header', 'Left a baggage header as it was, since a signature covers it');
    } else putHeader(headers, BAGGAGE, text);
  });
  try {
    const response = await send(request);
    guarded('join a reply', () => {
      if (response.redirected) {
        // The replies on the way are lost, and the last host decides whether its own counts.
        abandon(attempt, true);
        attempt = beginAttempt(call, hostAt(response.url));
      }
      // A response that the page may not read has this status.
      if (response.status !== 0) receiveHead(attempt, headOf(response));
    });
    return response;
  } finally {
    abandon(attempt, sent);
  }
}
