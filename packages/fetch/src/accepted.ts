import { BAGGAGE, putHeader } from './headers';
import { fetchPlatform } from './platform';

/**
 * The request with `text` as its only `baggage` header. It is the same object where its headers can be changed, so a
 * framework's subclass stays whole. Otherwise it is a copy, since `fetch` would see through anything less.
 */
export function withAccepted<Incoming extends Request>(request: Incoming, text: string): Incoming {
  try {
    putHeader(request.headers, BAGGAGE, text);
    return request;
  } catch {
    const headers = new Headers(request.headers);
    putHeader(headers, BAGGAGE, text);
    const mustStay = fetchPlatform.upgradesOriginal && headers.has('upgrade');
    return mustStay ? showing(request, headers) : copyOf(request, headers);
  }
}

function copyOf<Incoming extends Request>(request: Incoming, headers: Headers): Incoming {
  try {
    return new Request(request, { headers }) as Incoming;
  } catch {
    // Its body is used or locked, so it cannot be sent on either.
    return showing(request, headers);
  }
}

function showing<Incoming extends Request>(request: Incoming, headers: Headers): Incoming {
  const clone = request.clone.bind(request);
  return Object.defineProperties(request, {
    headers: { value: headers, configurable: true },
    clone: { value: () => new Request(clone(), { headers }), configurable: true, writable: true },
  });
}
