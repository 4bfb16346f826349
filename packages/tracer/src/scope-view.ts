import type { BaggageContext } from '../../api/src';
import { contextOf, homeOf, state, type CompleteProvider, type Slot } from '../../api/src/internal';

/**
 * What `openScope` enters: its span's fork until it is closed, and from then on the scope around that. Entering
 * cannot be taken back from the work that has inherited it, such as the caller that awaits the function.
 */
export class ScopeView implements Slot {
  /** How many that were opened directly in this one are still open. */
  inner = 0;
  #fork: Slot | undefined;
  #outer: Slot;

  constructor(fork: Slot, outer: Slot) {
    this.#fork = fork;
    this.#outer = outer;
  }

  /** `scope`, or what it stands for if it is a closed view. */
  static skipClosed(scope: Slot): Slot {
    let slot = scope;
    while (slot instanceof ScopeView && !slot.isOpen) slot = slot.#outer;
    return slot;
  }

  get isOpen(): boolean {
    return this.#fork !== undefined;
  }

  close(): void {
    this.#fork = undefined;
  }

  get parent(): Slot {
    return this.#fork ?? (this.#outer = ScopeView.skipClosed(this.#outer));
  }

  get beneath(): Slot {
    return homeOf(this.parent);
  }

  get context(): BaggageContext {
    return contextOf(this.parent);
  }

  /** Unrelated work may share a loose slot, so what comes back late has nowhere to go. */
  set context(context: BaggageContext) {
    if (this.phase !== 'loose') this.parent.context = context;
  }

  get base(): BaggageContext {
    return this.parent.base;
  }

  get epoch(): number {
    return this.parent.epoch;
  }

  set epoch(epoch: number) {
    this.parent.epoch = epoch;
  }

  get phase(): Slot['phase'] {
    return this.parent.phase;
  }

  /** `context` has `contextOf` see to a change of provider beneath. */
  get provider(): CompleteProvider {
    return state.provider;
  }
}
