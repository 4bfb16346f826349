import type { BaggageContext, CompleteProvider } from './provider';

/** The inside of a scope. Copies of the package share these, so a field keeps its name and meaning. */
export interface Slot {
  context: BaggageContext;
  /** The context that changes are measured from. */
  base: BaggageContext;
  /** The provider that `context` and `base` belong to. */
  provider: CompleteProvider;
  /** Counts replacements of the context. A fork rejoins only the epoch that it left. */
  epoch: number;
  /** For a fork, the scope that it rejoins. */
  parent: Slot | undefined;
  /** `loose` stands for no scope at all, and is never written to. `rejoined` is a fork that has settled. */
  phase: 'open' | 'rejoined' | 'loose';

  /** On the bridge's view of a scope: that scope, which is also its `parent`. */
  readonly beneath?: Slot;

  // What transports note on a server's scope.

  /** What its handler can see on the request, and so may pass on. */
  received?: Carried;
  /** The filter that last admitted its request, which only `transport` can read. */
  filter?: unknown;
  /** Whether a reply has been joined into it or one of its forks. */
  joinedReply?: boolean;

  // What a propagator notes on any scope.

  /** What it last wrote of this scope's context. */
  propagated?: string;
  /** The hand-set members that it wrote over, until the call starts. */
  displaced?: string;
}

/** A request's baggage as a transport carries it. HTTP has only `text`. */
export interface Carried {
  /** The `baggage` header, with commas between its lines. Empty for none. */
  readonly text: string;
  /** Serialized contexts: the values of gRPC's `baggage-bin`. */
  readonly bytes: readonly Uint8Array[];
}

/** The scope that a fork, at any depth, came from. */
export function rootOf(scope: Slot): Slot {
  let root = scope;
  while (root.parent !== undefined) root = root.parent;
  return root;
}
