import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { transformSync } from 'esbuild';
import { ActiveBaggage, defineBag, Items, t, Totals } from 'baggage-plane';

export const ROOT = join(__dirname, '../../..');

/** The code under a heading of the manual. A `typescript` block, unlike a `ts` one, needs packages of `interop`. */
export function textOf(heading, page = 'docs/recipes.md') {
  const sections = readFileSync(join(ROOT, page), 'utf8').split(/^## /m);
  const section = sections.find((text) => text.startsWith(`${heading}\n`)) ?? '';
  const block = /^```(?:ts|typescript)\n(.*?)^```$/ms.exec(section);
  if (block === null) throw new Error(`${page} has no code under "${heading}"`);
  return block[1];
}

/** `textOf` as CommonJS. */
export const sourceOf = (...place) => transformSync(textOf(...place), { loader: 'ts', format: 'cjs' }).code;

export function load(heading, requireFrom = require) {
  const module = { exports: {} };
  new Function('module', 'require', sourceOf(heading))(module, requireFrom);
  return module.exports;
}

/** There is no default, so that a test never writes to a server that it was not given. */
export function portOf(variable) {
  const port = Number(process.env[variable]);
  if (Number.isInteger(port) && port > 0) return port;
  throw new Error(`Set ${variable} to a server's port on 127.0.0.1, or run .ci/brokers, which starts them`);
}

export const { rows } = defineBag(7, { rows: [0, t.counter] }).fields;

export const asTenant = (tenant, fn) => ActiveBaggage.run(Items.setIn(null, 'tenant', tenant), fn);

export const range = (length) => Array.from({ length }, (_, index) => index);

export const TENANTS = range(100).map((n) => `t${n}`);

/** Runs `fn(tenant, n)` for 100 tenants at once. */
export const forTenants = (fn) =>
  Promise.all(TENANTS.map((tenant, n) => asTenant(tenant, () => fn(tenant, n))));

/** How many of the tenants saw another than themselves. */
export const wrongIn = (seen) => TENANTS.filter((tenant, n) => seen[n] !== tenant).length;

/** Whether the running request's counters and totals claim to be complete. */
export const isExact = () => !ActiveBaggage.missedReply() && !Totals.incomplete();

/** `all` resolves once `add` has been called `count` times. */
export function collector(count) {
  const values = [];
  let resolve;
  const all = new Promise((done) => (resolve = done));
  return { all, add: (value) => void (values.push(value) === count && resolve(values)) };
}
