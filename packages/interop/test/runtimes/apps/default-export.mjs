import { work } from './unchanged.mjs';

export default { hostname: '127.0.0.1', port: 0, fetch: work };
