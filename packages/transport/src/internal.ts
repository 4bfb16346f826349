export { rootOf, type Carried } from '../../api/src/internal';
export {
  beginRequest,
  endRequest,
  noteCopiedReply,
  replyFor,
  replyHeaderFor,
  type AnswerOptions,
} from './answer';
export {
  abandon,
  beginAttempt,
  receiveEnd,
  receiveHead,
  receiveLast,
  type Attempt,
  type ResponseHead,
} from './attempt';
export { refreshCall, startCall, type Call } from './call';
export { headerFor, metadataFor } from './client';
export { membersOf, NO_BYTES, notePropagated } from './copies';
export { type Filter } from './filter';
export { isTrusted } from './hosts';
export { configuredFilter, toPolicy, type Policy, type ServerOptions } from './policy';
export { handOver, isHandedOver, scopeOfRequest, setScopeOfRequest } from './request-scope';
export { acceptsSpans, admit, readmit } from './server';
export { SERVER_TIMING, serverTimingFor } from './server-timing';
export { carrierOf, noteCarrier, scopeOfCarrier } from './carriers';
export { countIntercepted, isIntercepted } from './intercepted';
export { isSuppressed, SUPPRESSED_KEY } from './suppressed';
