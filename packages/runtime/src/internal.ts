export { parseAccept, type Accept } from './accept';
export { configure, effectiveConfiguration } from './configure';
export { type Key, type Setting } from './keys';
export { parseSendTo } from './send-to';
export { decodeTextFile, TextFileError } from './text-file';
export { readBytes, readTextFile, TooLargeError } from './read-file';
export { parseServerTiming } from './server-timing';
