import { singleton } from '../../api/src/internal';
import { indexOf, ITEMS_BAG, keyOf, TRACER_BAG, type Path } from './atom';

/**
 * What all definitions in the process have said of a field and its parts. Copies of the package share these, so
 * a field keeps its name and meaning.
 */
export interface Known {
  readonly signature: string;
  /** By index, or under `*` for all keys. */
  readonly parts?: ReadonlyMap<number | '*', Known>;
}

export type Flow = 'both' | 'down';

/** Each by its root's header. */
export const knownBags = singleton('bag-types', () => new Map<string, Known>());
export const knownFlows = singleton('bag-flows', () => new Map<string, Flow>());

export function flowsDown(root: string): boolean {
  return root === TRACER_BAG || knownFlows.get(root) === 'down';
}

/**
 * A new value of a `single` field supersedes the old, and a `contributor`'s total only rises. Of a `min` or a `max`, only
 * the best value is read. In any `other` field, defined here or not, a new value may be meant to stand beside the old ones.
 */
export type Kind = 'single' | 'contributor' | 'min' | 'max' | 'other';

const NOT_SINGLE = /^(?:bag|counter|taint)$|^(?:set|map)</;

export function kindAt(path: Path): Kind {
  if (path[0] === ITEMS_BAG) return path.length === 3 && keyOf(path[2], 2) !== undefined ? 'single' : 'other';
  let known = knownBags.get(path[0]);
  for (let depth = 1; known !== undefined && depth < path.length; depth++) {
    const keyed = keyOf(path[depth], depth) !== undefined;
    if (known.signature === 'counter') return keyed && depth === path.length - 1 ? 'contributor' : 'other';
    known = known.parts?.get(keyed ? '*' : (indexOf(path[depth], depth) as number));
  }
  const signature = known?.signature;
  if (signature === 'min' || signature === 'max') return signature;
  return signature === undefined || NOT_SINGLE.test(signature) ? 'other' : 'single';
}
