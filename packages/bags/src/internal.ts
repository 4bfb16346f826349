export { changeIn, hasFields, readable } from './access';
export type { Codec } from './codec';
export { openBag } from './define-bag';
export type { Layout } from './handle';
export { onlyLocals, withoutItems, withWrites } from './parts';
export { listsSpans, onlyListed, toListed, type Listed } from './selection';
export { decodeAll, type ScalarLayout } from './scalar';
export { layoutOf } from './types';
