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
export { scopeOfRequest, setScopeOfRequest } from './request-scope';
export { acceptsSpans, admit, readmit } from './server';
