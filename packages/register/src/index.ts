// For `node --import baggage-plane/register app.js`, or `--require`. Bun and Deno take it with `--preload`.

import { instrumentHttp } from '../../http/src';
import { coverRuntime } from './runtime';

coverRuntime();
instrumentHttp();
