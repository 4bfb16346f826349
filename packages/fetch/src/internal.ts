export { fetchThrough } from './call';
export { coveredFetch } from './platform';
export { serve } from './serve';
