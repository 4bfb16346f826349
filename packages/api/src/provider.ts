declare const opaque: unique symbol;

/** A request's context. Only the provider that made it can look inside. */
export interface BaggageContext {
  readonly [opaque]: true;
}

/** `null` and `undefined` stand for the empty context. */
export type MaybeContext = BaggageContext | null | undefined;

/**
 * What a context is, and how it splits, merges and travels. A method that throws does not fail the
 * request: the facades report it and go on with the best context left.
 */
export interface BaggageProvider<C = unknown> {
  isValid(value: unknown): value is C;
  newInstance(): C;
  /** A change to the result must not show in `context`, nor the reverse. */
  branch(context: C): C;
  /** `base`, when given, is the context that both sides came from. */
  join(left: C, right: C, base?: C): C;
  /** At most `maxBytes` bytes, which the caller may change. The empty context is zero bytes. */
  serialize(context: C, maxBytes?: number): Uint8Array;
  /** Must not keep `bytes`: the caller may reuse them. */
  deserialize(bytes: Uint8Array): C;
  discard?(context: C): void;
  /** Without it, trimming is a round trip through `serialize`. */
  trim?(context: C, maxBytes: number): C;
  /** `join(current, added, replaced)` must apply the result. Without it, all of `final` counts as added. */
  diff?(base: C, final: C): { added: C; replaced: C };
  /** A W3C `baggage` header value. Without it and `fromText`, the bytes travel in the `_bp` member. */
  toText?(context: C, maxBytes?: number): string;
  fromText?(text: string): C;
}

/** What changed between two contexts. `join(current, added, replaced)` applies it. */
export interface Changes<C> {
  added: C;
  replaced: C;
}

/**
 * A provider as the facades call it: nothing is optional, nothing throws, and no call consumes an
 * argument. Our own providers are written to this; `completeProvider` raises any other to it.
 */
export interface CompleteProvider<C = BaggageContext> extends Required<BaggageProvider<C>> {
  readonly kind: 'atoms' | 'noop' | 'custom';
  isEmpty(context: C): boolean;
  /** What stands for input that was lost whole. */
  overflow(): C;
  /** Changes in the reply format, within `maxBytes`. */
  toReply(changes: Changes<C>, maxBytes: number): Uint8Array;
  toText(context: C, maxBytes: number): string;
  /** Only the default provider has it, and not that of release 0.1, which may be the one in use. */
  track?(): Tracker<C>;
}

/** What a caller held when a fork or a call started. */
export interface Start<C = BaggageContext> {
  readonly context: C;
  /** From `tick`, so it also names the fork or call. */
  readonly time: number;
}

/** A moment, and the times of the forks whose values were counted then, although they land later. */
export interface Since {
  readonly time: number;
  readonly own?: readonly number[] | undefined;
}

/** What one scope must remember, beside its context, for changes to leave it and land in it exactly. */
export interface Tracker<C = BaggageContext> {
  /**
   * Like `diff`, with each loss that landed and each value that was overwritten and written again. `since` is for a
   * base that is later than the scope's own.
   */
  changes(base: C, final: C, since?: Since): Changes<C>;
  /** `current` with the changes applied. `own` are the times of the forks whose values `start` came from. */
  land(current: C, changes: Changes<C>, start: Start<C> | undefined, own?: readonly number[]): C;
  copy(): Tracker<C>;
}
