export { enterRequest } from './exchange';
export { removeHeader } from './request-headers';
export { onServed, type Served } from './served';
