/* global Deno */
import { work } from './unchanged.mjs';

// With a handler alone, the address comes from DENO_SERVE_ADDRESS.
if (Deno.args[0] === 'alone') Deno.serve(work);
else Deno.serve(Object.freeze({ hostname: '127.0.0.1', port: 0, handler: work }));
