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
export { handSetOf, headerFor, metadataFor } from './client';
export { meaningOf, membersOf, NO_BYTES, notePropagated } from './copies';
export { type Filter } from './filter';
export { hostOf, isTrusted } from './hosts';
export { injectionInto, noteInjection } from './injection';
export { configuredFilter, toPolicy, type Policy, type ServerOptions } from './policy';
export { exchangeOf, setExchange, type Exchange } from './request-scope';
export { handOver, isHandedOver, scopeOfRequest, setScopeOfRequest } from './request-scope';
export { acceptsSpans, admit, readmit } from './server';
export { SERVER_TIMING, serverTimingFor } from './server-timing';
export { carrierOf, noteCarrier, scopeOfCarrier } from './carriers';
export { countIntercepted, isIntercepted } from './intercepted';
export { isSuppressed, SUPPRESSED_KEY } from './suppressed';
export { activeSpanId } from './open-telemetry';
export { isSigned, reportSigned, type SignedRequest } from './signatures';
export { dispatched } from './dispatched';
export { isIdle, openCall, type HttpCall } from './http-call';
