import { printable } from '../../api/src/internal';
import { indexOf, ITEMS_BAG, keyOf, MARKER } from './atom';
import { fromUtf8 } from './byte-string';
import { sizeOf } from './codec';
import { atomsOf, treeOf, wholeOf, type Context } from './context';
import { itemEntries } from './items';
import { childrenOf } from './tree';

/** What Node's `inspect` passes to an object that shows itself. */
export interface InspectOptions {
  stylize(text: string, style: 'string' | 'special'): string;
}

const MAX_ENTRIES = 100;
const MAX_TEXT_LENGTH = 200;

/** What `console.log` shows: the size, the items, the size of each bag, and where atoms were lost. */
export function summarize(context: Context, options: InspectOptions): string {
  const whole = wholeOf(context);
  const quote = (text: string): string => {
    const shown = text.length > MAX_TEXT_LENGTH ? `${text.slice(0, MAX_TEXT_LENGTH)}…` : text;
    return options.stylize(printable(JSON.stringify(shown)), 'string');
  };
  const parts = itemEntries(whole).map(([key, value]) => `${quote(key)}: ${quote(value)}`);
  let overflow = atomsOf(whole).includes(MARKER) ? 'overflowed at the start' : undefined;
  let located = treeOf(whole)[0] === MARKER;
  for (const [header, content] of childrenOf(treeOf(whole))) {
    const name = keyOf(header, 0);
    const label = `bag ${name === undefined ? (indexOf(header, 0) ?? '?') : quote(fromUtf8(name))}`;
    if (header !== ITEMS_BAG) parts.push(`${label}: ${sizeOf([header]) + sizeOf(content)} bytes`);
    if (!located && content.includes(MARKER)) {
      overflow = `overflowed in ${header === ITEMS_BAG ? 'the items' : label}`;
      located = true;
    }
  }
  if (parts.length > MAX_ENTRIES) parts.splice(MAX_ENTRIES, Infinity, `… ${parts.length - MAX_ENTRIES} more`);
  for (const name of context.locals?.keys() ?? []) parts.push(`local ${quote(name)}`);
  if (overflow !== undefined) parts.push(options.stylize(overflow, 'special'));
  const body = parts.length === 0 ? '{}' : `{ ${parts.join(', ')} }`;
  return `BaggageContext(${sizeOf(atomsOf(whole))} bytes) ${body}`;
}
