import { describe } from '../../api/src/internal';
import {
  indexHeader,
  keyHeader,
  knownBags,
  knownFlows,
  toUtf8,
  type Flow,
  type Known,
} from '../../atoms/src/internal';
import type { Bag, BagType, FieldTable } from './fields';
import type { Layout } from './handle';
import { isFieldType, layoutOf, t } from './types';

/** Bag 0 holds the items, and bag 1 is the tracer's. */
const FIRST_USER_BAG = 2;

export interface BagOptions {
  /** A bag that flows only `down` is in no reply, and does not come back from a fork. The default is `both`. */
  flow?: 'both' | 'down' | undefined;
}

/**
 * Typed fields under a root number from 2 up, or a name. Trimming cuts named bags first, then high numbers.
 * A bag may be defined more than once, with other fields, but a field keeps its type and the bag its flow.
 */
export function defineBag<const T extends FieldTable>(
  root: number | string,
  fields: T | BagType<T>,
  options: BagOptions = {},
): Bag<T> {
  if (typeof root === 'string' ? root === '' : !Number.isSafeInteger(root) || root < FIRST_USER_BAG) {
    throw new RangeError(
      `A bag's root is a name or a whole number from ${FIRST_USER_BAG} up (0 holds the items and 1 is the tracer's), not ${describe(root)}`,
    );
  }
  return openBag(root, fields, flowIn(options));
}

function flowIn(options: BagOptions): Flow {
  if (typeof options !== 'object' || options === null || Array.isArray(options)) {
    throw new TypeError(`defineBag takes an object of options, not ${describe(options)}`);
  }
  const { flow = 'both', ...others } = options;
  const [unknown] = Object.keys(others);
  if (unknown !== undefined)
    throw new TypeError(`defineBag has no option ${describe(unknown)}: it takes flow`);
  if (flow === 'both' || flow === 'down') return flow;
  throw new TypeError(`A bag's flow is 'both' or 'down', not ${describe(flow)}`);
}

/** Like `defineBag`, but also for the tracer's root. */
export function openBag<const T extends FieldTable>(
  root: number | string,
  fields: T | BagType<T>,
  flow: Flow = 'both',
): Bag<T> {
  const name = `bag ${describe(root)}`;
  const layout = layoutOf(isFieldType(fields) ? fields : t.bag(fields), name);
  if (layout.signature !== 'bag') throw new TypeError(`${name} takes fields, not ${layout.signature}`);
  const header = typeof root === 'string' ? keyHeader(0, toUtf8(root)) : indexHeader(0, root);
  const known = knownBags.get(header);
  const earlier = known && (knownFlows.get(header) ?? 'both');
  if (earlier !== undefined && earlier !== flow) {
    throw new TypeError(
      `${name} is already defined with flow '${earlier}', so it cannot have flow '${flow}'`,
    );
  }
  knownBags.set(header, combine(known, layout, name));
  knownFlows.set(header, flow);
  return layout.open({ path: [header], name }) as Bag<T>;
}

function combine(known: Known | undefined, layout: Layout, place: string): Known {
  if (known === undefined) return layout;
  if (known.signature !== layout.signature) {
    throw new TypeError(
      `${place} is already defined as ${known.signature}, so it cannot be ${layout.signature}`,
    );
  }
  const parts = new Map(known.parts);
  for (const [label, part] of layout.parts ?? []) {
    const inner = label === '*' ? `${place}[…]` : `${place}.${layout.nameOf?.(label)} (index ${label})`;
    parts.set(label, combine(parts.get(label), part, inner));
  }
  return { signature: known.signature, parts };
}
