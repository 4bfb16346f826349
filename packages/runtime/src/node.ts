// The entry for packages that run only on Node, Bun and Deno.

export { loadApplicationModule } from './application-module';
export { readBytes, readTextFile, TooLargeError } from './read-file';
export { decodeTextFile, TextFileError } from './text-file';
