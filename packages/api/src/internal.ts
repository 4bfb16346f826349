export { accountOf, findAccount, missesReply, tick } from './account';
export type { Settled } from './active-baggage';
export { asyncLocalTransit } from './async-local';
export { bindEmitter, bindTo } from './bind';
export { areSameBytes, decodeUtf8, fromBase64Url, isBytes, toBase64Url, toBytes } from './bytes';
export { readHeader, writeHeader, type BinaryCarrier, type TextCarrier } from './carrier';
export { changesOf, land, trackerOf } from './changes';
export { completeProvider } from './complete-provider';
export { completeTransit } from './complete-transit';
export { describe, isThenable, printable, report, warnOnce } from './diagnostics';
export { openFork, settleFork } from './fork';
export { frameExtent, MAX_VARINT_BYTES, toFrames, varintSize } from './frame';
export { guarded } from './guard';
export {
  MAX_MEMBER_LENGTH,
  MAX_MEMBERS,
  PACKED_KEY,
  packedLength,
  packedRoom,
  trimSpace,
} from './header-text';
export { admits, fromBytes, fromText, toContext } from './intake';
export { countNote, landReply } from './join-reply';
export { laterSettings, namesCalls, type LaterSettings } from './later-settings';
export { replyOf, replyTextOf, type ReplyOptions, type ReplyPart } from './make-reply';
export { noopProvider, noopTransit } from './noop';
export type { Note } from './note';
export { withMembersOf } from './promise-members';
export { platform } from './platform';
export type { Changes, CompleteProvider, MaybeContext, Since, Start, Tracker } from './provider';
export { randomByteString } from './random';
export { readReply, readReplyText, type Reply } from './read-reply';
export {
  activeContext,
  captureScope,
  contextOf,
  currentScope,
  newSlot,
  requests,
  runIn,
  updateActive,
  write,
} from './scope';
export { homeOf, rootOf, type Account, type Carried, type Seen, type Slot } from './slot';
export { DEFAULT_SETTINGS, isOff, singleton, state, useTransit, type Settings } from './state';
export { addTo, isName, sortedTotals, tallyOf } from './tally';
export type { CompleteTransit } from './transit';
