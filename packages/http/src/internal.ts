export { enterRequest } from './exchange';
export { observeAttempts, type AttemptWatcher, type OutgoingAttempt } from './observers';
export { removeHeader } from './request-headers';
export { onServed, type Served } from './served';
