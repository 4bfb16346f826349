import { describe, warnOnce } from '../../api/src/internal';
import type { Key } from './keys';
import { nearest } from './spelling';

// What people type that is not what they mean. Where it is no pattern, the error names the slip. Where it is one,
// release 0.1 took it, so it still loads, with a warning.

interface Vocabulary {
  /** What an entry is taken as. */
  readonly entry: string;
  /** What to write in place of `true`. */
  readonly everything: string;
  /** Slips of this setting alone. `word` is the entry in lowercase, without the punctuation around it. */
  readonly advise: (entry: string, word: string) => string | undefined;
}

const YES = /^(al+|any(thing|where|one)?|every(thing|where|one)?|always|true|y|yes|on|1|enabled?)$/;
const NO = /^(none|nothing|nowhere|never|false|n|no|off|0|disabled?|null|nil|undefined)$/;
const SEPARATOR = /[\s;|，、；]/;
const PLACEHOLDER = /^\$\w|\$[{(]|\{\{|^%\w+%$|^<.+>$/;
const WRAPPED = /^[["'`“”‘’({]|["'`“”‘’)}]$|^[^[]*\]$/;
const INVISIBLE = /\p{Cf}/u;
const REGEXP = /^[/^]|[$%]$|\\|\.\+$|[-_]\.\*$|^\.\*$/;
/** One word, in quotes or brackets or at the end of a sentence. */
const WORD = /^["'`“‘(<[]*([a-z\d]+)["'`”’)>\].!?:。]*$/;
const MAX_WARNINGS = 5;

const VOCABULARIES: Partial<Record<Key, Vocabulary>> = {
  sendTo: {
    entry: 'the name of one host',
    everything: '* for every host',
    advise(entry, word) {
      if (entry === '0.0.0.0' || word === 'public') return 'write * for every host';
      if (/^\d+\.\d+\.0\.0$/.test(entry))
        return `give a range its length, as in ${entry}/${entry.endsWith('.0.0.0') ? 8 : 16}`;
      const meansPrivate =
        /^(internal|local|lan|default)$/.test(word) || nearest(word, ['private'], 1) !== undefined;
      return meansPrivate && entry !== 'private'
        ? 'write private for the hosts of your own network'
        : undefined;
    },
  },
  accept: {
    entry: 'the key of one item or the name of one bag',
    everything: 'all to take in everything',
    advise(entry, word) {
      const [, root] = /^(?:bags?[-_.#]?|bags:)?(\d+)$/i.exec(entry) ?? [];
      if (root !== undefined) return `write bag:${root} for a bag`;
      return word === 'private'
        ? 'it lists items and bags, and baggage.sendTo lists hosts'
        : prefixSlip(entry);
    },
  },
  serverTiming: { entry: 'the name of one total', everything: '* for every total', advise: prefixSlip },
  service: {
    entry: "the service's name",
    everything: 'the name that its totals should have, such as checkout',
    advise(entry) {
      if (/\.(ms|calls)$/.test(entry)) return 'leave out the ending, which is added';
      return /[,*]|:\/\//.test(entry) ? 'give one plain name, such as checkout' : undefined;
    },
  },
};

function prefixSlip(entry: string): string | undefined {
  if (REGEXP.test(entry)) return 'the only wildcard is a * at the end';
  if (/^[!-]./.test(entry)) return 'a list cannot leave one out: name those that it should hold';
  return /[-_.:]$/.test(entry) ? 'leave out the last character, or put a * after it for a prefix' : undefined;
}

/** What is wrong with how an entry was set down, whatever it names. */
function formSlip(key: Key, entry: string): string | undefined {
  if (PLACEHOLDER.test(entry)) return 'it looks like a placeholder that was never filled in';
  if (INVISIBLE.test(entry)) return 'it has an invisible character: type it again';
  if (WRAPPED.test(entry) && !/^\[[\da-f:.]+(%\w+)?\](\/.*|:\d+)?$/i.test(entry))
    return 'leave out the quotes and brackets';
  if (key === 'service') return undefined;
  if (entry.includes(',')) return 'in an array, give each entry a string of its own';
  return SEPARATOR.test(entry.replace(/^bag:\s*/i, ''))
    ? 'a comma is missing between its entries'
    : undefined;
}

function wordSlip({ everything }: Vocabulary, word: string): string | undefined {
  if (YES.test(word)) return `write ${everything}`;
  return NO.test(word) ? 'write none to turn it off' : undefined;
}

function wordOf(entry: string): string {
  return WORD.exec(entry.normalize('NFKC').toLowerCase())?.[1] ?? '';
}

/** Runs `parse` on the list. If an entry fails through a slip, the error names that, and not its symptom. */
export function checkList(
  key: Key,
  entries: readonly string[],
  parse: (list: readonly string[]) => unknown,
): void {
  try {
    parse(entries);
  } catch (error) {
    const { message } = error as Error;
    const entry = entries.find((given) => message.startsWith(`${describe(given)} is not `));
    if (entry === undefined || /^(all|none)$/i.test(entry)) throw error;
    const slip = formSlip(key, entry) ?? wordSlip(VOCABULARIES[key] as Vocabulary, wordOf(entry));
    if (slip === undefined) throw error;
    const verdict = message.slice(0, message.indexOf(': ', describe(entry).length));
    throw new Error(`${verdict}: ${slip}`, { cause: error });
  }
}

/** Warns of each entry of a checked value that is probably not what was meant. `source` starts the message. */
export function warnOfSlips(key: Key, value: unknown, source: string): void {
  const vocabulary = VOCABULARIES[key];
  if (vocabulary === undefined) return;
  const entries = [value].flat() as string[];
  if (entries.length === 1 && (entries[0] === 'none' || (key === 'accept' && entries[0] === 'all'))) return;
  let warnings = 0;
  for (const entry of entries) {
    const word = wordOf(entry);
    const slip = wordSlip(vocabulary, word) ?? formSlip(key, entry) ?? vocabulary.advise(entry, word);
    if (slip === undefined) continue;
    const message = `${source} has ${describe(entry)}, which is taken as ${vocabulary.entry}: ${slip}`;
    warnOnce('doubtful-setting', message, message);
    if (++warnings === MAX_WARNINGS) return;
  }
}
