import type { BaggageContext } from '../../api/src';
import { describe, type MaybeContext } from '../../api/src/internal';
import {
  itemEntries,
  itemOverflowed,
  itemPath,
  itemValues,
  readItem,
  toUtf8,
  VALUE_PREFIX,
  writeItem,
  type Context,
} from '../../atoms/src/internal';
import { changeActive, changeIn, readable, readableActive } from './access';
import { overwriteActive } from './overwrite';

function checkKey(key: string): string {
  if (typeof key === 'string') return key;
  throw new TypeError(`An item's key must be a string, not ${describe(key)}`);
}

function setting(key: string, value: string | undefined): (context: Context) => Context {
  checkKey(key);
  if (value !== undefined && typeof value !== 'string') {
    throw new TypeError(`The item ${describe(key)} takes a string, not ${describe(value)}`);
  }
  return (context) => writeItem(context, key, value);
}

function set(key: string, value: string | undefined): void {
  overwriteActive(setting(key, value), (tracker, before) => {
    if (value === undefined) return;
    const wasHeld =
      readItem(before, key) === value && (before.members !== '' || itemValues(before, key).length === 1);
    if (!wasHeld) tracker.wrote(itemPath(key), VALUE_PREFIX + toUtf8(value));
  });
}

/**
 * String keys and values, which travel as ordinary members of the W3C `baggage` header. Each method acts on
 * the active context; its twin, ending in `From` or `In`, takes a context and changes nothing.
 */
export const Items = {
  /** Of values in conflict, the first in byte order. */
  get: (key: string): string | undefined => readItem(readableActive(), checkKey(key)),
  getFrom: (context: MaybeContext, key: string): string | undefined =>
    readItem(readable(context), checkKey(key)),

  /** `undefined` deletes. Either way, the key loses its W3C properties. */
  set,
  setIn: (context: MaybeContext, key: string, value: string | undefined): BaggageContext =>
    changeIn(context, setting(key, value)),

  delete: (key: string): void => changeActive(setting(key, undefined)),
  deleteIn: (context: MaybeContext, key: string): BaggageContext =>
    changeIn(context, setting(key, undefined)),

  /** Sorted by key. */
  entries: (): [key: string, value: string][] => itemEntries(readableActive()),
  entriesFrom: (context: MaybeContext): [key: string, value: string][] => itemEntries(readable(context)),

  /** All the values that a join left under the key. */
  values: (key: string): string[] => itemValues(readableActive(), checkKey(key)),
  valuesFrom: (context: MaybeContext, key: string): string[] => itemValues(readable(context), checkKey(key)),

  /** Whether trimming or damage may have cost this item or, with no key, any item. */
  overflowed: (key?: string): boolean =>
    itemOverflowed(readableActive(), key === undefined ? key : checkKey(key)),
  overflowedFrom: (context: MaybeContext, key?: string): boolean =>
    itemOverflowed(readable(context), key === undefined ? key : checkKey(key)),
};
