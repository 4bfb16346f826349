import { fetchThrough } from './call';
import { fetchPlatform } from './platform';

const fetchAtLoad = globalThis.fetch;

/**
 * The runtime's `fetch`, which sends the caller's context to hosts that `baggage.sendTo` lists and joins their
 * replies. It checks the host of each redirect, except in a browser, which shows none.
 */
export function baggageFetch(input: string | URL | Request, init?: RequestInit): Promise<Response> {
  // Looked up on each call, since frameworks and mocks replace it, and an application may put this one there.
  const send = globalThis.fetch === baggageFetch ? fetchAtLoad : globalThis.fetch;
  return fetchPlatform.isCovered() ? send(input, init) : fetchThrough(send, input, init);
}
