/**
 * All that the portable core needs of a runtime. `platform.ts` gives it on Node, Bun and Deno. The build puts
 * `platform.workerd.ts` or `platform.browser.ts` in its place, and the package's export conditions choose a build.
 */
export interface Platform extends ByteCodecs {
  createStorage<T>(): Storage<T>;
  /** Calls `listener` at the start of each request that the runtime serves. Returns what stops that. */
  readonly onRequest?: (listener: () => void) => () => void;
  /** In a browser. All of its code acts for one user, so it may share a scope. */
  readonly page: Page | undefined;
  /** `EventEmitter.prototype.emit`, where there is one. */
  plainEmit(): unknown;
  /** Shows a warning with no listener needed. */
  warn(code: string, message: string): void;
  /** Prints a diagnostic, under `NODE_DEBUG=baggage`. */
  readonly log?: ((code: string, message: string) => void) | undefined;
}

/** A byte string has one character, from 0 to 255, for each byte. */
export interface ByteCodecs {
  /** An array with a buffer of its own, of the kind that the others here are quickest with. */
  allocate(size: number): Uint8Array;
  toByteString(bytes: Uint8Array, start?: number, end?: number): string;
  writeByteString(byteString: string, into: Uint8Array): void;
  /** To a byte string. Half a surrogate pair becomes U+FFFD. */
  toUtf8(text: string): string;
  /** From a byte string. What is not UTF-8 becomes U+FFFD, and a byte-order mark stays. */
  fromUtf8(byteString: string): string;
  /** With no padding. */
  toBase64Url(bytes: Uint8Array, start?: number, end?: number): string;
  /** `digits` must be base64url, padded or not. A last digit that makes no byte is dropped. */
  fromBase64Url(digits: string): Uint8Array;
  byteStringToBase64Url(byteString: string): string;
  byteStringFromBase64Url(digits: string): string;
}

/** The part of `AsyncLocalStorage` that we use. */
export interface Storage<T> {
  getStore(): T | undefined;
  run<R>(store: T, fn: () => R): R;
  enterWith?(store: T): void;
}

export interface Page {
  /** `undefined` if it is opaque, as a `file:` page's is. */
  readonly origin: string | undefined;
}
