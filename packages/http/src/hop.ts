import type { BaggageContext } from '../../api/src';
import { guarded, state } from '../../api/src/internal';
import {
  abandon,
  beginAttempt,
  isSigned,
  isTrusted,
  receiveEnd,
  receiveHead,
  receiveLast,
  type Attempt,
} from '../../transport/src/internal';
import type { HttpCall } from './call';
import { BAGGAGE, REPLY, REPLY_TO, valueIn, type Edits, type HeaderBlock } from './header-block';
import { observers, type AttemptWatcher, type OutgoingAttempt, type TraceHeader } from './observers';
import { checkValue, rewrite, type Addressed, type Written } from './rewrite';

/** A request as a client is about to send it. */
export interface Outgoing extends Addressed {
  readonly method: string;
  url(): string;
  /** Whether OpenTelemetry's instrumentation wrote its `traceparent`. */
  isTraced(): boolean;
}

export const TRACE_HEADERS: readonly TraceHeader[] = ['traceparent', 'tracestate'];

/** Whether the request has a `baggage-reply-to` that must go. Outside any scope, there is no request to copy from. */
export function hasCopiedId(call: HttpCall, request: Addressed): boolean {
  if (request.header(REPLY_TO) === undefined) return false;
  return call.scope.phase !== 'loose' && !isSigned(REPLY_TO, request);
}

/**
 * One HTTP request of a call, and its response, whatever the client. It must be ended on every path, by `end` or
 * `fail`, unless `head` says that it needs no more. What follows its end is ignored.
 */
export class Hop {
  /** That of the final head. */
  status: number | undefined = undefined;
  over = false;
  written: Written | undefined = undefined;
  /** What observers have set. */
  traceHeaders: Map<TraceHeader, string> | undefined = undefined;
  private watchers: AttemptWatcher[] | undefined = undefined;

  private constructor(
    readonly call: HttpCall,
    private readonly attempt: Attempt,
  ) {}

  /** For a request that goes on the wire, with the `edits` that follow. */
  static of(call: HttpCall, request: Outgoing): Hop {
    const id = hasCopiedId(call, request) ? undefined : request.header(REPLY_TO);
    return new Hop(call, beginAttempt(call, request.host, id));
  }

  /** For a response that a mock or a cache has made. */
  static unsent(call: HttpCall, host: string): Hop {
    return new Hop(call, beginAttempt(call, host, ''));
  }

  /** The changes to make to the request's headers. `earlier` is what a layer above has written. */
  edits(request: Outgoing, earlier?: Written): Edits {
    const { call, attempt } = this;
    const observed = observers.all.length > 0 && !call.suppressed;
    const context = observed ? this.observe(request) : call.context;
    const { text } = (this.written = rewrite(call, request, earlier, context));
    const edits: string[] = [];
    if (text !== (request.header(BAGGAGE) ?? '')) edits.push(BAGGAGE, text);
    if (attempt.id !== (request.header(REPLY_TO) ?? '')) edits.push(REPLY_TO, attempt.id);
    if (this.traceHeaders !== undefined) for (const edit of this.traceHeaders) edits.push(...edit);
    return edits;
  }

  /**
   * For the final head, before the caller sees it. `shared` says that the response was made for another call.
   * Returns whether the end of the body matters.
   */
  head(status: number, headers: HeaderBlock, shared = false): boolean {
    if (this.over || this.status !== undefined) return false;
    this.status = status;
    const reply = this.call.suppressed ? undefined : valueIn(headers, REPLY);
    const aged = reply !== undefined && (shared || valueIn(headers, 'age') !== undefined);
    const open = receiveHead(this.attempt, { status: shared ? 200 : status, reply, aged });
    if (this.watchers === undefined) return open;
    this.tell((watcher) => watcher.response(status));
    return true;
  }

  /** In place of `head`, for a gRPC server, whose reply comes with its status: in the trailers, or in a lone head. */
  headOfGrpc(status: number, headers: HeaderBlock): void {
    this.status = status;
    if (this.watchers !== undefined) this.tell((watcher) => watcher.response(status));
    if (valueIn(headers, 'grpc-status') !== undefined) this.end(headers);
  }

  /** When the body is complete, before its reader sees that. */
  end(trailers: HeaderBlock): void {
    if (this.over) return;
    if (this.attempt.stage === 'head' && valueIn(trailers, 'grpc-status') !== undefined) {
      const values = this.call.suppressed ? undefined : valueIn(trailers, `${REPLY}-bin`)?.split(',');
      receiveLast(this.attempt, values?.map((value) => Buffer.from(value, 'base64')) ?? []);
    }
    if (this.attempt.stage === 'trailer') receiveEnd(this.attempt, valueIn(trailers, REPLY));
    this.close(undefined, true);
  }

  /** `sent` is whether any of the request may have reached the callee. */
  fail(error: unknown, sent: boolean): void {
    if (this.over) return;
    // A client that follows a redirect may drop its body unread.
    const isRedirect = this.status !== undefined && this.status >= 300 && this.status < 400;
    if (this.watchers === undefined || isRedirect) return this.close(undefined, sent);
    this.close(error ?? new Error('The call was closed before its response ended'), sent);
  }

  private close(error: unknown, sent: boolean): void {
    this.over = true;
    abandon(this.attempt, sent);
    if (this.watchers !== undefined) this.tell((watcher) => watcher.end(error));
  }

  private tell(send: (watcher: AttemptWatcher) => void): void {
    state.transit.run(this.call.scope, () => {
      for (const watcher of this.watchers ?? []) guarded('tell an observer of a call', () => send(watcher));
    });
  }

  /** Returns the context to send. */
  private observe(request: Outgoing): BaggageContext {
    const { scope } = this.call;
    let { context } = this.call;
    const attempt: OutgoingAttempt = {
      method: request.method,
      url: request.url(),
      listed: isTrusted(request.host),
      scope,
      context,
      traced: request.isTraced(),
      header: (name) => (this.traceHeaders?.get(name) ?? request.header(name)) || undefined,
      setHeader: (name, value) => {
        if (attempt.traced || TRACE_HEADERS.some((own) => isSigned(own, request))) return false;
        checkValue(name, value);
        (this.traceHeaders ??= new Map()).set(name, value);
        return true;
      },
      setContext: (given) => void (context = given),
    };
    state.transit.run(scope, () => {
      for (const observer of observers.all) {
        const watcher = guarded('show a call to an observer', () => observer(attempt));
        if (watcher !== undefined) (this.watchers ??= []).push(watcher);
      }
    });
    return context;
  }
}
