import { guarded, singleton } from '../../api/src/internal';
import { patch } from '../../http/src/internal';
import { coverBunHttp } from './bun-http';
import { coverBunServe, type Bun } from './bun-serve';
import { coverDenoServe, type Deno } from './deno-serve';

export type FetchPackage = typeof import('../../fetch/src/internal');

/** Covers what Bun or Deno has beside Node's modules, once in a process. It must come before `instrumentHttp`. */
export function coverRuntime(): void {
  const { bun, deno } = process.versions;
  if (bun === undefined && deno === undefined) return;
  singleton('covered-runtime', () => {
    // Node needs none of it, and so does not load it.
    const { serve, fetchThrough, coveredFetch } = require('../../fetch/src/internal') as FetchPackage;
    const globals = globalThis as unknown as { Bun: Bun; Deno: Deno };
    patch(globalThis, 'fetch', (send) => {
      coveredFetch.covered = true;
      return (input, init) => fetchThrough(send, input, init);
    });
    if (bun === undefined) return guarded('instrument Deno.serve', () => coverDenoServe(globals.Deno, serve));
    guarded('instrument Bun.serve', () => coverBunServe(globals.Bun, serve));
    guarded("instrument Bun's node:http", coverBunHttp);
  });
}
