export { parseAccept, type Accept } from './accept';
export { parseAddress, toHostname, withoutBrackets } from './address';
export { effectiveConfiguration } from './effective';
export { type Key, type Setting } from './keys';
export { configure } from './platform';
export { parseSendTo, readSendTo, type SendTo } from './send-to';
export { parseServerTiming } from './server-timing';
export { warnOfSlips } from './slips';
