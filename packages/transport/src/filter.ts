import type { BaggageContext } from '../../api/src';
import { state } from '../../api/src/internal';
import { hasFields, onlyListed, toListed, type Listed } from '../../bags/src/internal';
import { parseAccept } from '../../runtime/src/internal';

export type Filter = 'all' | 'none' | Listed;

/** Throws an error that names the first bad pattern. */
export function toFilter(accept: 'all' | 'none' | readonly string[]): Filter {
  if (typeof accept === 'string') return accept;
  if (accept.length === 0) return 'none';
  if (accept.length === 1 && (accept[0] === 'all' || accept[0] === 'none')) return accept[0];
  const { keys, prefixes, bags } = parseAccept(accept);
  return toListed(keys, prefixes, bags);
}

/** Whether nothing gets in, so that there is no need to read it. Only atoms can be filtered by a list. */
export function refusesAll(filter: Filter): boolean {
  return filter === 'none' || (filter !== 'all' && !hasFields());
}

/** What the filter lets in of a context that has just arrived: the same context, if that is all of it. */
export function applyFilter(filter: Filter, context: BaggageContext): BaggageContext {
  if (filter === 'all') return context;
  return filter === 'none' || refusesAll(filter) ? state.provider.newInstance() : onlyListed(filter, context);
}
