/** What `fetch` can tell or do on some runtimes alone. `platform.ts` has it for Node, Bun and Deno. */
export interface FetchPlatform {
  /** Whether the global `fetch` carries baggage already. */
  isCovered(): boolean;
  /** Whether it upgrades a connection only if it is given the very `Request` that came. */
  readonly upgradesOriginal: boolean;
  /** The proxy that the environment puts on the way to a plain HTTP `url`. */
  proxyFor(url: URL): string | undefined;
  /** Call it before sending a request, and call its result once, when the head has come or never will. */
  watchTrailer(): (headReply: string | undefined) => Trailer | undefined;
}

/** Calls `listener` when the body has ended, before its reader sees that, with any `baggage-reply` trailer. */
export type Trailer = (listener: (reply: string | undefined) => void) => void;
