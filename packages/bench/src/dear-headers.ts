// Legal headers that fill Node's limit of 16 KB, each with what is dearest to read or to write in one way.
import { flat, seeded, shuffle } from './inputs';

const LENGTH = 16_000;
const TOKENS = [..."abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789!#$&'*+.^`|~-"];

const ITEM_VALUES = ['\xf8\x00', '\xf0\x00'];
const BAG_7 = '\xf8\x07';

/** The `_bp` member of atoms that are shorter than 128 bytes. */
function packed(atoms: readonly string[]): string {
  const bytes = atoms.map((atom) => String.fromCharCode(atom.length) + atom).join('');
  return `_bp=${Buffer.from(bytes, 'latin1').toString('base64url')}`;
}

/** As many of the members as fit. */
function filled(members: readonly string[], length = LENGTH): string {
  const text = `${members.join(',')},`;
  return text.slice(0, text.lastIndexOf(',', length));
}

/** Its key is no member's, and so all the items are held as atoms. */
const PACKED_ITEM = packed([...ITEM_VALUES, '\xec ', '\0']);

const conflict = (key: string): string[] => [`\xec${key}`, '\0', '\0b'];

/** Each is given the 5,625 keys of two characters, in random order. */
const KINDS: Record<string, (keys: string[]) => string> = {
  'tiny items': (keys) => filled(keys.map((key) => `${key}=`)),
  'tiny items, 8 KB of them': (keys) =>
    filled(
      keys.map((key) => `${key}=`),
      8150,
    ),
  'tiny items with spaces': (keys) => filled(keys.map((key) => ` ${key}=`)),
  'tiny items, and an item in _bp': (keys) => filled([PACKED_ITEM, ...keys.map((key) => `${key}=`)]),
  'spaced items, and an item in _bp': (keys) => filled([PACKED_ITEM, ...keys.map((key) => `${key} =`)]),
  'properties, and an item in _bp': (keys) => filled([PACKED_ITEM, ...keys.map((key) => `${key}=;p`)]),
  'keys that start alike': (keys) => filled(keys.map((key) => `aaaa${key}=`)),
  'one key, repeated': (keys) => filled(keys.map(() => 'seen=')),
  'tiny items, one key repeated': (keys) => filled(['seen=', 'seen=', ...keys.map((key) => `${key}=`)]),
  'items with properties': (keys) => filled(keys.map((key) => `${key}=;p`)),
  'one item with properties': () => `a=${';p'.repeat(LENGTH / 2)}`,
  'items with escapes': (keys) => filled(keys.map((key) => `${key}=%ff`)),
  'one item of escapes': () => `a=${'%ff%20'.repeat(LENGTH / 6)}`,
  'plus signs': (keys) => filled(keys.map((key) => `${key}=${'+'.repeat(40)}`)),
  markers: () => packed(new Array<string>((LENGTH * 3) / 4).fill('')),
  'items in conflict': (keys) =>
    filled([
      packed([...ITEM_VALUES, ...keys.slice(0, 1000).sort().flatMap(conflict)]),
      ...keys.map((key) => `${key}=`),
    ]),
  'values of one field': (keys) =>
    packed([BAG_7, '\xf0\x00', ...keys.slice(0, 3000).map((key) => `\0${key}`)]),
  'unsorted bags': (keys) => packed(keys.slice(0, 3000).map((key) => `\xfc${key}`)),
  'many _bp members': (keys) => filled(keys.map((key) => packed([`\xfc${key}`]))),
  'many _bp members of markers': (keys) => filled(keys.map(() => packed(['']))),
};

const KEYS = TOKENS.flatMap((first) => TOKENS.map((second) => first + second));

/** Several headers of each kind. */
export const DEAR_HEADERS = Object.entries(KINDS).map(([name, make]) => ({
  name,
  headers: [1, 2, 3, 4].map((seed) => flat(make(shuffle(KEYS, seeded(2018 * seed))))),
}));
