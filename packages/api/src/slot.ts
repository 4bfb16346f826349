import type { BaggageContext, CompleteProvider, Since, Start, Tracker } from './provider';

/**
 * The inside of a scope. Copies of the package share these, so a field keeps its name and meaning. One that is
 * optional may be missing from a scope that an earlier release made.
 */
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
  /** On that view: the same view of another scope. */
  over?(scope: Slot): Slot;

  // What rejoining needs. Read these on `homeOf(scope)`.

  /** Its request's, which forks share. Made at the first fork, call or total. */
  account?: Account | undefined;
  /** The provider's notes on `context`. Made at the first need. */
  tracker?: Tracker | undefined;
  /** For a fork, its parent as it left it. `undefined` once its changes have nowhere to go. */
  origin?: Origin | undefined;
  /** For a fork: whether it holds, or may yet hold, changes that its parent lacks. */
  unsettled?: boolean;
  /** For a span's fork: it is `unsettled` only from its first change, since tracing alone must not flag a reply. */
  lenient?: boolean;
  /** The calls made by hand with `branchBytes` that `joinReply` has not answered yet. */
  byHand?: CallsByHand | undefined;

  // What transports note on a server's scope.

  /** What its handler can see on the request, and so may pass on. */
  received?: Carried;
  /** The header as it came, where `received` holds less. */
  arrived?: string | undefined;
  /** Those two of the request in whose code `run` opened this scope. */
  around?: { readonly received: string; readonly arrived: string | undefined };
  /** The filter that last admitted its request, which only `transport` can read. */
  filter?: unknown;
  /** Whether a reply has been joined into it or one of its forks. */
  joinedReply?: boolean;
  /** The `Exchange` of an adapter that will answer its request, which only `transport` can read. Cleared at the end. */
  exchange?: unknown;
  /** The id that the request gave its call. */
  replyTo?: string;
  /** Under `baggage.service`: up to when its time has been added to the totals, and whether it has been counted. */
  timed?: { until: number; counted: boolean };
  /** What an open reply has covered, which is the base of the trailer. */
  streamed?: Start & Since;
  /** Whether its last reply has gone out. */
  answered?: boolean;
  /** Whether its response is over. */
  ended?: boolean;

  // What a propagator notes on any scope.

  /** What it last wrote of this scope's context. */
  propagated?: string;
  /** The hand-set members that it wrote over, until the call starts. */
  displaced?: string;
}

/**
 * What a request and all its forks know of its costs and of the work that it waits for. Copies of the package
 * share these, so a field keeps its name and meaning.
 */
export interface Account {
  /** The scope that is no fork. */
  readonly root: Slot;
  tally: Tally | undefined;
  /** Calls to listed hosts whose last reply is still to come. */
  calls: number;
  /** Forks that are `unsettled`. */
  forks: number;
  /** Some reply will never come. */
  missed: boolean;
}

/** What has been counted of one sender. */
export interface Seen {
  readonly sender: string;
  /** The largest value under each name. */
  readonly totals: Map<string, number>;
  /** For replies that are joined by hand: whether its last is awaited, or has come. */
  stage: 'open' | 'last' | undefined;
}

/** One set of totals. Copies of the package share these, so a field keeps its name and meaning. */
export interface Tally {
  readonly totals: Map<string, { sum: number }>;
  /** Some were cut or dropped, here or below. */
  cut: boolean;
  /** Its id in replies, with one character for each byte. */
  sender: string | undefined;
  /** By sender, the latest last. */
  seen: Map<string, Seen> | undefined;
}

export interface Origin extends Start {
  readonly epoch: number;
}

export interface CallsByHand {
  count: number;
  /** That of the earliest, which is no later than that of whichever call a reply answers. */
  readonly start: Start;
  /** That of the latest which was sent less than the scope held. */
  lastTrimmed: Start | undefined;
  lastReply: Uint8Array | undefined;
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

/** The scope itself, and not the bridge's view of it. */
export function homeOf(scope: Slot): Slot {
  return scope.beneath ?? scope;
}
