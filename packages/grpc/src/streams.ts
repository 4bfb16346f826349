import type { StatusObject } from '@grpc/grpc-js';
import { innermost } from './innermost';

/** One of the HTTP/2 streams of a call. It has a status once it is over. */
export interface Stream {
  getStatus?(): (StatusObject & { rstCode?: number }) | null;
}

/** What waits for a connection, and then opens a stream. */
interface Pick {
  readonly child?: Stream | null;
}

interface ChannelCall {
  readonly call?: { readonly child?: (Pick & { readonly underlyingCalls?: { call: Pick }[] }) | null };
}

/**
 * The streams that grpc-js opened for a call: none if it was never sent, and several after a retry. No public part
 * of a call tells, so this is `undefined` where the private ones are out of reach.
 */
export function streamsOf(call: object): Stream[] | undefined {
  const started = (innermost(call) as ChannelCall).call?.child;
  if (started === undefined) return undefined;
  if (started === null) return [];
  const streams = (started.underlyingCalls?.map(({ call }) => call) ?? [started]).map(({ child }) => child);
  return streams.includes(undefined) ? undefined : (streams.filter((stream) => stream !== null) as Stream[]);
}
