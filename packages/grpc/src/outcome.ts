import { status as Code, type Metadata, type StatusObject } from '@grpc/grpc-js';
import {
  abandon,
  beginAttempt,
  receiveEnd,
  receiveHead,
  receiveLast,
  type Attempt,
} from '../../transport/src/internal';
import { bytesAt, metadataIn, REPLY_KEY, TEXT_REPLY_KEY, textAt } from './metadata';
import { streamsOf, type Stream } from './streams';

/** The caller's own grpc-js gives these, and so does a gateway that has lost the callee. */
const OF_A_LOST_CALLEE = [Code.CANCELLED, Code.DEADLINE_EXCEEDED, Code.UNAVAILABLE];
/** grpc-js gives these, with no metadata, for a stream that was reset or could not be read. */
const OF_A_BROKEN_STREAM = [Code.INTERNAL, Code.RESOURCE_EXHAUSTED];
/** HTTP/2's promise that the server did nothing with a stream. */
const REFUSED_STREAM = 7;

/** Whether only a reply shows that the callee itself sent this code. A server then sends one even of zero bytes. */
export function needsReply(code: Code): boolean {
  return OF_A_LOST_CALLEE.includes(code) || OF_A_BROKEN_STREAM.includes(code);
}

export interface Outcome {
  readonly headers: Metadata | undefined;
  readonly status: StatusObject;
  /** Whether the caller cancelled it, which may be with any code. */
  readonly cancelled: boolean;
}

/** Joins the reply of a call that is over, and notes any that will never come. */
export function endAttempt(attempt: Attempt, call: object, { headers, status, cancelled }: Outcome): void {
  const replies = repliesIn(status);
  const streams = streamsOf(call)?.filter((stream) => stream.getStatus?.()?.rstCode !== REFUSED_STREAM);
  const cutShort = isCutShort(status) || (cancelled && status.code !== Code.OK && replies.length === 0);
  const lost = (cutShort && streams?.length !== 0) || streams?.some((stream) => isLost(stream, replies));
  const trailers = metadataIn(status);
  // A call that fails at once has its trailers in its head.
  const head = textAt(headers ?? trailers, TEXT_REPLY_KEY);
  const binary = trailers === undefined ? [] : bytesAt(trailers, REPLY_KEY);
  if (binary.length > 0 || head === undefined) receiveLast(attempt, binary);
  else if (receiveHead(attempt, { status: 200, reply: head, aged: false })) {
    receiveEnd(attempt, textAt(headers && trailers, TEXT_REPLY_KEY));
  }
  // What was lost may be an earlier stream, which had no attempt of its own.
  if (lost) abandon(beginAttempt(attempt.call, attempt.host, ''), true);
}

/** In base64, whichever key they came under. */
function repliesIn(status: StatusObject): string[] {
  const metadata = metadataIn(status);
  if (metadata === undefined) return [];
  return [...metadata.get(REPLY_KEY), ...metadata.get(TEXT_REPLY_KEY)].map((reply) =>
    reply.toString('base64'),
  );
}

function isCutShort(status: StatusObject): boolean {
  if (!needsReply(status.code) || repliesIn(status).length > 0) return false;
  const isFromPeer = textAt(metadataIn(status), 'content-type') !== undefined;
  return !isFromPeer || OF_A_LOST_CALLEE.includes(status.code);
}

/** grpc-js passes on only the last status of a call that it retries, and a later interceptor may replace that. */
function isLost(stream: Stream, joined: readonly string[]): boolean {
  const status = stream.getStatus?.();
  if (status === undefined) return false;
  if (status === null || isCutShort(status)) return true;
  return repliesIn(status).some((reply) => reply !== '' && !joined.includes(reply));
}
