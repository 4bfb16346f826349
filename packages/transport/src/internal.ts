export { rootOf, type Carried } from '../../api/src/internal';
export { headerFor, joinReply, metadataFor, refreshCall, refuseReply, startCall, type Call } from './client';
export { membersOf, NO_BYTES, notePropagated } from './copies';
export { type Filter } from './filter';
export { isTrusted } from './hosts';
export { configuredFilter, toPolicy, type Policy, type ServerOptions } from './policy';
export { scopeOfRequest, setScopeOfRequest } from './request-scope';
export { acceptsSpans, admit, noteCopiedReply, readmit, replyFor } from './server';
