import { rootOf, state, type Slot } from '../../api/src/internal';

/** How grpc-js passes a call's events from one interceptor to the next, and from the last to the application. */
interface Link {
  nextListener?: Listener;
}

type Listener = Record<string, (event?: unknown) => void>;

const EVENTS = ['onReceiveMetadata', 'onReceiveMessage', 'onReceiveHalfClose', 'onReceiveStatus', 'onCancel'];

/** Delivers one call's events in its scope, which grpc-js and other interceptors do not see to. */
export class Delivery {
  private running = false;

  constructor(readonly scope: Slot) {}

  run(deliver: () => void): void {
    const { running } = this;
    this.running = true;
    try {
      state.transit.run(this.scope, deliver);
    } finally {
      this.running = running;
    }
  }

  /**
   * An interceptor beyond ours may hold an event, and pass it on from a callback that several calls share. So the
   * scope is put back after each. The links are private to grpc-js: without them, events go on as they are passed.
   */
  follow(first: object | undefined): void {
    for (let link: Link | undefined = first; link?.nextListener !== undefined;) {
      const next: Listener = link.nextListener;
      link.nextListener = this.returning(next);
      link = next;
    }
  }

  private returning(listener: Listener): Listener {
    const inScope: Listener = {};
    for (const name of EVENTS) {
      inScope[name] = (event) =>
        this.hasStrayed() ? this.run(() => listener[name](event)) : listener[name](event);
    }
    return inScope;
  }

  /** An interceptor's fork has not strayed, nor has a scope that it opens while we are still calling it. */
  private hasStrayed(): boolean {
    const current = state.transit.current();
    for (let slot = current; slot !== undefined; slot = slot.parent) if (slot === this.scope) return false;
    return !this.running || current === undefined || rootOf(current).filter !== undefined;
  }
}
