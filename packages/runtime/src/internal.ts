export { parseAccept, type Accept } from './accept';
export { parseAddress, toHostname } from './address';
export { configure, effectiveConfiguration } from './configure';
export { type Key, type Setting } from './keys';
export { configureOnLoad } from './platform';
export { parseSendTo } from './send-to';
export { parseServerTiming } from './server-timing';
export {
  decodeTextFile,
  loadApplicationModule,
  readBytes,
  readTextFile,
  TextFileError,
  TooLargeError,
} from './node';
