import {
  Metadata,
  ServerInterceptingCall,
  type ServerInterceptingCallInterface,
  type ServerInterceptor,
} from '@grpc/grpc-js';
import { asBuffer, singleton, state, type Slot } from '../../api/src/internal';
import {
  admit,
  noteCopiedReply,
  readmit,
  replyFor,
  rootOf,
  toPolicy,
  type Carried,
  type Policy,
  type ServerOptions,
} from '../../transport/src/internal';
import { innermost } from './innermost';
import { bytesAt, readCarried, REPLY_KEY, writeCarried } from './metadata';

type Listener = Parameters<ServerInterceptingCallInterface['start']>[0];
type Status = Parameters<ServerInterceptingCallInterface['sendStatus']>[0];

interface GrpcRequest {
  /** Such as `/shop.Orders/Get`. */
  readonly path: string;
  /** The caller's address and port. */
  readonly peer: string;
  readonly metadata: Metadata;
}

export type GrpcServerOptions = ServerOptions<GrpcRequest>;

/** One for each call, however many of these interceptors it passes. Copies of the package share it. */
interface Served {
  readonly scope: Slot;
  readonly arrived: Carried;
  reply: boolean | undefined;
  /** The last fork of `scope` that sent anything. grpc-js sends the status later, from a write's callback. */
  sender: Slot;
}

const SERVED = Symbol.for('baggage-plane.grpc-call');
const HTTP_EXCHANGE = Symbol.for('baggage-plane.http-exchange');

/**
 * The OpenTelemetry bridge takes a carrier's scope from here. Otherwise an instrumentation that extracts from
 * the call's metadata would run the handler in a second scope, whose changes would miss the reply.
 */
const unclaimed = singleton('otel-request-scopes', () => new WeakMap<object, Slot>());

interface StreamCall {
  readonly stream?: { readonly [HTTP_EXCHANGE]?: { scope: Slot; arrived: Carried } };
}

class BaggageServerCall extends ServerInterceptingCall {
  private served: Served | undefined;
  /** Whether this interceptor opened the scope, and so sends the reply. */
  private opened = false;

  constructor(
    next: ServerInterceptingCallInterface,
    private readonly path: string,
    private readonly policy: Policy<GrpcRequest>,
  ) {
    super(next);
  }

  override start(listener: Listener): void {
    super.start({
      onReceiveMetadata: (metadata) => {
        this.served = this.admit(metadata);
        this.inScope(() => listener.onReceiveMetadata(metadata));
      },
      onReceiveMessage: (message) => this.inScope(() => listener.onReceiveMessage(message)),
      onReceiveHalfClose: () => this.inScope(() => listener.onReceiveHalfClose()),
      onCancel: () => this.inScope(() => listener.onCancel()),
    });
  }

  /** The callback leads to a stream's `drain` and `finish` events. */
  override sendMessage(message: unknown, callback: () => void): void {
    this.noteSender();
    super.sendMessage(message, () => this.inScope(callback));
  }

  override sendStatus(status: Status): void {
    this.noteSender();
    const { served } = this;
    if (served === undefined || !this.opened) return super.sendStatus(status);
    super.sendStatus(state.transit.run(served.sender, () => withReply(status, served)));
  }

  private admit(metadata: Metadata & { [SERVED]?: Served }): Served {
    const request = { path: this.path, peer: this.getPeer(), metadata };
    const filter = this.policy.accept(request);
    const reply = this.policy.reply(request);
    const earlier = metadata[SERVED];
    if (earlier !== undefined) {
      if (filter !== undefined) writeCarried(metadata, readmit(earlier.scope, earlier.arrived, filter));
      earlier.reply = reply ?? earlier.reply;
      return earlier;
    }
    const shown = readCarried(metadata);
    const arrived = beforeHttp(this, shown);
    const { scope, accepted } = admit(filter === undefined ? shown : arrived, filter);
    if (accepted !== shown) writeCarried(metadata, accepted);
    if (state.transit.kind === 'custom') unclaimed.set(metadata, scope);
    this.opened = true;
    const served = { scope, arrived, reply, sender: scope };
    Object.defineProperty(metadata, SERVED, { value: served });
    return served;
  }

  private inScope(fn: () => void): void {
    if (this.served === undefined) fn();
    else state.transit.run(this.served.scope, fn);
  }

  private noteSender(): void {
    const current = state.transit.current();
    if (current?.parent !== undefined && rootOf(current) === this.served?.scope) this.served.sender = current;
  }
}

/** `instrumentHttp` applies `baggage.accept` to the HTTP/2 stream first, but an `accept` option may allow more. */
function beforeHttp(call: object, shown: Carried): Carried {
  const exchange = (innermost(call) as StreamCall).stream?.[HTTP_EXCHANGE];
  if (exchange === undefined || rootOf(exchange.scope).received?.text !== shown.text) return shown;
  return { text: exchange.arrived.text, bytes: shown.bytes };
}

/** The handler may reuse its trailers, or have taken them from a callee's error, so they are copied. */
function withReply(status: Status, { scope, reply: wanted }: Served): Status {
  // The trailer is padded base64 on the wire.
  const reply = replyFor(scope, Math.floor(state.settings.maxReplyBytes / 4) * 3, { wanted });
  // An error's `metadata` is passed on unchecked, so it may be anything.
  const given = typeof status.metadata?.clone === 'function' ? status.metadata : undefined;
  const copied = given !== undefined && bytesAt(given, REPLY_KEY).length > 0;
  if (reply.length === 0 && !copied) return status;
  if (copied) noteCopiedReply(scope);
  const metadata = given?.clone() ?? new Metadata();
  if (reply.length === 0) metadata.remove(REPLY_KEY);
  else metadata.set(REPLY_KEY, asBuffer(reply));
  return { ...status, metadata };
}

/**
 * Runs each call's handler and events in a scope of its own, and replies in the trailers. List it first, so
 * that the other interceptors' listeners run in that scope too, and see only what was accepted.
 */
export function baggageServerInterceptor(options?: GrpcServerOptions): ServerInterceptor {
  if (typeof options === 'object' && options !== null && 'requestStream' in options) {
    throw new TypeError('baggageServerInterceptor() makes an interceptor: call it, with options or none');
  }
  const policy = toPolicy('baggageServerInterceptor', options);
  return ({ path }, call) => new BaggageServerCall(call, path, policy);
}
