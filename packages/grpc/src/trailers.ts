import { Metadata, type ServerInterceptingCallInterface } from '@grpc/grpc-js';
import { state } from '../../api/src/internal';
import { asBuffer } from '../../api/src/node';
import { noteCopiedReply, replyFor, SERVER_TIMING, serverTimingFor } from '../../transport/src/internal';
import { bytesWithin, metadataIn, REPLY_KEY, roomBeside, TEXT_REPLY_KEY, textAt } from './metadata';
import { needsReply } from './outcome';
import type { Served } from './served';

export type Status = Parameters<ServerInterceptingCallInterface['sendStatus']>[0];

const REPLY_KEYS = [REPLY_KEY, TEXT_REPLY_KEY];

/**
 * The status with the call's reply and `Server-Timing`. `missed` says that the handler may still be at work. The
 * handler may reuse its trailers, or have taken them from a callee's error, so they are copied.
 */
export function withReply(status: Status, served: Served, missed: boolean): Status {
  const { scope, reply: wanted = state.settings.reply, serverTiming: shown } = served;
  const original = metadataIn(status);
  const given = original && withoutReply(original, served);
  const room = roomBeside(given) - encodeURI(String(status.details).toWellFormed()).length;
  const reply = replyFor(scope, bytesWithin(Math.min(state.settings.maxReplyBytes, room)), {
    wanted,
    missed,
  });
  const hasReply = reply.length > 0 || (wanted && needsReply(status.code));
  const timing = serverTimingFor(scope, { shown, given: textAt(given, SERVER_TIMING) });
  if (!hasReply && timing === '' && given === original) return status;
  const metadata = given?.clone() ?? new Metadata();
  if (hasReply) metadata.set(REPLY_KEY, asBuffer(reply));
  if (timing !== '') metadata.add(SERVER_TIMING, timing);
  return { ...status, metadata };
}

/** The same object if the handler has copied no callee's reply into it. */
export function withoutReply(metadata: Metadata, { scope }: Served): Metadata {
  const copied = REPLY_KEYS.flatMap((key) => metadata.get(key));
  if (copied.length === 0) return metadata;
  if (copied.some((reply) => reply.length > 0)) noteCopiedReply(scope);
  const rest = metadata.clone();
  for (const key of REPLY_KEYS) rest.remove(key);
  return rest;
}
