export type { Settled } from './active-baggage';
export { asyncLocalTransit } from './async-local';
export { bindEmitter, bindTo } from './bind';
export { asBuffer, fromBase64Url, isBytes, toBytes } from './bytes';
export { readHeader, writeHeader, type BinaryCarrier, type TextCarrier } from './carrier';
export { completeProvider } from './complete-provider';
export { completeTransit } from './complete-transit';
export { describe, isThenable, printable, report, warnOnce } from './diagnostics';
export { frameExtent, MAX_VARINT_BYTES, toFrames, varintSize } from './frame';
export {
  MAX_MEMBER_LENGTH,
  MAX_MEMBERS,
  PACKED_KEY,
  packedLength,
  packedRoom,
  trimSpace,
} from './header-text';
export { admits, toContext } from './intake';
export { noopProvider, noopTransit } from './noop';
export type { Changes, CompleteProvider, MaybeContext } from './provider';
export { applyReply, replyOf } from './reply';
export {
  activeContext,
  captureScope,
  contextOf,
  currentScope,
  newSlot,
  runIn,
  updateActive,
  write,
} from './scope';
export { rootOf, type Carried, type Slot } from './slot';
export { DEFAULT_SETTINGS, isOff, singleton, state, useTransit, type Settings } from './state';
export type { CompleteTransit } from './transit';
