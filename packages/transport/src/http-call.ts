import { captureScope, isOff, state } from '../../api/src/internal';
import { startCall, type Call } from './call';
import { isSuppressed } from './suppressed';

export interface HttpCall extends Call {
  /** Made under OpenTelemetry's `suppressTracing`: it carries nothing, and is no part of its scope's request. */
  readonly suppressed?: true;
}

/** Totals need a scope but no provider, so there is nothing to do only when both are no-ops. */
export function isIdle(): boolean {
  return isOff() && state.transit.kind === 'noop';
}

/** `startCall`, for a client that OpenTelemetry's exporters may use. */
export function openCall(): HttpCall {
  if (!isSuppressed()) return startCall();
  const scope = captureScope();
  const { epoch, propagated } = scope;
  const context = state.provider.newInstance();
  return { scope, epoch, account: undefined, context, time: 0, propagated, displaced: '', suppressed: true };
}
