import { describe, report } from './diagnostics';
import type { Slot } from './slot';
import type { CompleteTransit, TransitLayer } from './transit';

/** Raises a user's transit layer to what the facades rely on: whatever it does, `fn` runs exactly once. */
export function completeTransit(layer: TransitLayer): CompleteTransit {
  const inner = layer as unknown as TransitLayer<Slot>;
  // Set while `fn` runs without the layer's help, when the layer would give the caller's scope.
  let unkept: Slot | undefined;

  function runWith<T>(scope: Slot | undefined, fn: () => T): T {
    const outer = unkept;
    unkept = scope;
    try {
      return fn();
    } finally {
      unkept = outer;
    }
  }

  function run<T>(scope: Slot, fn: () => T): T {
    let started = false;
    let outcome: { value: T } | { error: unknown } | undefined;
    const once = (): T | undefined => {
      if (started) return undefined;
      started = true;
      try {
        outcome = { value: runWith(undefined, fn) };
        return outcome.value;
      } catch (error) {
        outcome = { error };
        return undefined;
      }
    };
    try {
      inner.run(scope, once);
      if (!started) throw new Error('it did not call its function');
    } catch (error) {
      fail('run', error);
    }
    started = true;
    if (outcome === undefined) return runWith(scope, fn);
    if ('error' in outcome) throw outcome.error;
    return outcome.value;
  }

  function current(): Slot | undefined {
    try {
      const scope = unkept ?? inner.current() ?? undefined;
      if (scope === undefined || typeof scope.epoch === 'number') return scope;
      throw new Error(`it returned ${describe(scope)}, which is not a scope that it was given`);
    } catch (error) {
      fail('current', error);
      return undefined;
    }
  }

  function enter(scope: Slot): void {
    try {
      inner.enter?.(scope);
    } catch (error) {
      fail('enter', error);
    }
  }

  return { kind: 'custom', current, run, enter: inner.enter && enter };
}

function fail(method: string, error: unknown): void {
  report('transit-failed', `The transit layer failed in ${method}(): ${describe(error)}`);
}
