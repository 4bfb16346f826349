import { state, warnOnce, type Slot } from '../../api/src/internal';
import { abandon, refreshCall, type Attempt } from '../../transport/src/internal';
import { hold, openCall, release, type HttpCall } from './call';
import { valueIn, type HeaderBlock } from './header-block';
import { Hop, type Outgoing } from './hop';

/** A redirect whose caller's scope has become another request's. `fetch` follows it with a new dispatch. */
const redirected = new Map<Slot | undefined, { readonly call: HttpCall; readonly url: string }>();

/** One call through undici, from its first dispatch to its handler's last callback, with each of its hops. */
export class Flight {
  readonly call: HttpCall;
  /** Where it was last seen to be going. */
  host = '';
  /** Whether it has yet to pass the interceptors, among which a cache or a deduplicator may answer it. */
  shared = true;
  /** Whether a cache or a deduplicator has seen its header. */
  keyed = false;
  private hop: Hop | undefined = undefined;
  private unsent: Hop | undefined = undefined;
  private held: Attempt | undefined = undefined;
  private answered = false;
  private over = false;

  constructor(
    private readonly origin: unknown,
    private readonly path: string,
    private readonly onOver: () => void,
  ) {
    const earlier = redirected.size === 0 ? undefined : redirected.get(state.transit.current());
    this.call = earlier !== undefined && earlier.url === this.resolve(path) ? earlier.call : openCall();
  }

  aim(host: string): void {
    this.host = host;
    if (!this.answered) this.held ??= hold(this.call, host);
  }

  /** A redirect or a retry carries what the last reply changed, unless it goes on with a response or stands for a cache's key. */
  nextHop(request: Outgoing): Hop {
    const mayChange = !this.answered && !this.keyed && !this.call.suppressed;
    if (this.hop !== undefined && mayChange) refreshCall(this.call);
    return (this.hop = Hop.of(this.call, request));
  }

  /** A client took the call and announced no request. Unless it refused the call, nothing will tell whether it was sent. */
  goUnseen(): void {
    if (this.answered) return;
    if (this.held !== undefined) abandon(this.held, true);
    warnOnce(
      'unseen-call',
      "undici's diagnostics channels are silent, so its calls get no id or span, and their replies count as missed: call instrumentHttp() before the first fetch, or use Node 22 or later",
    );
  }

  /** The head that the caller gets. That of a hop has been read already, unless it is an upgrade before undici 7. */
  head(status: number, headers: HeaderBlock): void {
    const { hop, call } = this;
    this.answered = true;
    release(this.held);
    if (hop !== undefined && !hop.over && hop.status === undefined) hop.head(status, headers);
    else if (hop?.status !== status) {
      this.unsent ??= Hop.unsent(call, this.host);
      this.unsent.head(status, headers, this.shared && hop === undefined);
    }
    if (call.scope.epoch === call.epoch || status < 300 || status > 399) return;
    const url = this.resolve(valueIn(headers, 'location'));
    if (url === undefined) return;
    redirected.set(call.scope, { call, url });
    setImmediate(() => redirected.delete(call.scope));
  }

  upgrade(status: number, headers: HeaderBlock): void {
    this.head(status, headers);
    this.hop?.end(undefined);
    this.end(undefined);
  }

  end(trailers: HeaderBlock): void {
    this.unsent?.end(trailers);
    this.close();
  }

  /** A hop hears of its own failure, and knows whether it was sent. */
  close(): void {
    if (this.over) return;
    this.over = this.answered = true;
    release(this.held);
    this.unsent?.fail(undefined, true);
    this.onOver();
  }

  private resolve(location: string | undefined): string | undefined {
    const base = String(this.origin).replace(/\/$/, '') + this.path;
    if (location === undefined || !URL.canParse(location, base)) return undefined;
    return new URL(location, base).href.split('#', 1)[0];
  }
}
