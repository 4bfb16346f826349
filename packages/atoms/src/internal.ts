export {
  indexHeader,
  indexOf,
  isHeader,
  isValue,
  ITEM_PROPERTIES,
  ITEM_VALUES,
  ITEMS_BAG,
  keyHeader,
  keyOf,
  MARKER,
  MAX_DEPTH,
  NO_ATOMS,
  TRACER_BAG,
  VALUE_PREFIX,
  type Atoms,
  type Path,
} from './atom';
export { fromByteString, fromUtf8, toByteString, toUtf8 } from './byte-string';
export { decode, encode, sizeOf } from './codec';
export { atomsOf, EMPTY, treeOf, wholeOf, withLocals, withTree, type Context } from './context';
export { itemEntries, itemPath, itemOverflowed, itemValues, readItem, writeItem } from './items';
export { openLedger, type Ledger } from './ledger';
export { isMemberKey } from './member';
export {
  fromReversed,
  fromSigned,
  fromUnsigned,
  signedSize,
  toReversed,
  toSigned,
  toUnsigned,
  unsignedSize,
  type Integer,
} from './ordered-varint';
export { flowsDown, knownBags, knownFlows, type Flow, type Known } from './schema';
export type { ScopeTracker } from './tracker';
export {
  areEqual,
  bodyEnd,
  childrenOf,
  cleared,
  contentAt,
  endOf,
  overflowedAt,
  rewrite,
  rewriteChildren,
  valuesOf,
  withValues,
} from './tree';
