import { executionAsyncResource } from 'node:async_hooks';
import { captureScope, describe, report, state, warnOnce, type Slot } from '../../api/src/internal';
import type { Span } from './readable-span';
import { enterSpan, leaveSpan } from './run-span';
import { ScopeView } from './scope-view';
import type { PlaneSpan } from './span';

/** An active span that lasts until it is closed. */
export interface SpanScope {
  readonly span: Span;
  /** Finishes the span. What was written under it rejoins the scope around it. */
  close(): void;
  [Symbol.dispose](): void;
}

const SIBLINGS = 'If they are meant to run side by side, use wrap(), or open each after an await';

export function openScope(span: PlaneSpan, finish: boolean): SpanScope {
  const outer = ScopeView.skipClosed(captureScope());
  const fork = enterSpan(span, outer.phase === 'loose' ? undefined : outer);
  const view = new ScopeView(fork, outer);
  if (outer instanceof ScopeView) outer.inner++;
  enter(view);

  function close(): void {
    if (!view.isOpen) return misused(span, 'twice');
    if (view.inner > 0) misused(span, `before one that was opened under it. ${SIBLINGS}`);
    if (outer instanceof ScopeView) outer.inner--;
    leaveSpan(span, fork, finish);
    view.close();
  }
  return { span, close, [Symbol.dispose]: close };
}

function misused(span: Span, how: string): void {
  report('scope-misclosed', `The scope of the span ${describe(span.operationName)} was closed ${how}`);
}

function enter(view: Slot): void {
  const { transit } = state;
  if (transit.enter !== undefined) {
    const previous = transit.current();
    transit.enter(view);
    leaveAfterCallback(view, previous);
  } else if (transit.kind !== 'noop') {
    warnOnce(
      'scope-not-entered',
      'tracer.openScope() made no span active, since this transit layer has no enter(): use startActiveSpan()',
    );
  }
}

const undo: (() => void)[] = [];

function leaveAll(): void {
  for (const step of undo.splice(0).reverse()) step();
}

/**
 * Before Node 24, a store that is entered stays on the socket or the timer whose callback is running, and its next
 * callback would start under the span. All that this callback starts has its own copy by the time that it ends.
 */
function leaveAfterCallback(view: Slot, previous: Slot | undefined): void {
  const resource = executionAsyncResource() as Record<symbol, unknown>;
  const key = Object.getOwnPropertySymbols(resource).find((symbol) => resource[symbol] === view);
  if (key === undefined) return;
  if (undo.length === 0) queueMicrotask(leaveAll);
  undo.push(() => {
    if (resource[key] === view) resource[key] = previous;
  });
}
