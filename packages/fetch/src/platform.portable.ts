import type { FetchPlatform } from './seam';

/** workerd and browsers, which have no `register`, no proxy variables and no trailers. */
export const fetchPlatform: FetchPlatform = {
  isCovered: () => false,
  upgradesOriginal: false,
  proxyFor: () => undefined,
  watchTrailer: () => () => undefined,
};
