import { runInThisContext } from 'node:vm';

/** Node's own `require`, which loads ES modules too. Jest has its own in the `process` that it gives a test. */
export const load = runInThisContext('process').getBuiltinModule('node:module').createRequire(__filename);
