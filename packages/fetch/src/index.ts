import '../../runtime/src';

export type { ServerOptions } from '../../transport/src/internal';
export { baggageFetch } from './baggage-fetch';
export { baggageHandler } from './baggage-handler';
