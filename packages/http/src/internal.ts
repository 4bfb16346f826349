export { enterRequest, removeHeader } from './exchange';
export { onServed, type Served } from './served';
