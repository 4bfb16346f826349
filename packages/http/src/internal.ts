export { enterRequest } from './exchange';
export { observeAttempts, type AttemptWatcher, type OutgoingAttempt } from './observers';
export { ANSWER_AT_HEAD } from './other-response';
export { patch, privatePart } from './patch';
export { removeHeader } from './request-headers';
export { additionsFor } from './response-head';
export { onServed, type Served } from './served';
