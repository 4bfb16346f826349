import { fileURLToPath } from 'node:url';

// `baggage-plane` is a link to the checkout, which must be within Turbopack's root.
export default {
  turbopack: { root: fileURLToPath(new URL('../../../../../..', import.meta.url)) },
  experimental: { cpus: 1 },
};
