import {
  ServerInterceptingCall,
  type Metadata,
  type ServerInterceptingCallInterface,
  type ServerInterceptor,
} from '@grpc/grpc-js';
import { guarded, state } from '../../api/src/internal';
import { endRequest, readmit, toPolicy, type Policy, type ServerOptions } from '../../transport/src/internal';
import { watchHandler } from './handler';
import { innermost } from './innermost';
import { Delivery } from './listeners';
import { metadataIn, writeCarried } from './metadata';
import { noteSender, serve, servedOn, type Served } from './served';
import { withoutReply, withReply, type Status } from './trailers';

type Listener = Parameters<ServerInterceptingCallInterface['start']>[0];

interface GrpcRequest {
  /** Such as `/shop.Orders/Get`. */
  readonly path: string;
  /** The caller's address and port. */
  readonly peer: string;
  readonly metadata: Metadata;
}

export type GrpcServerOptions = ServerOptions<GrpcRequest>;

class BaggageServerCall extends ServerInterceptingCall {
  private served: Served | undefined;
  private delivery: Delivery | undefined;
  /** Whether the handler, or an interceptor after this one, has given a status. */
  private answered = false;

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
        this.served = guarded('admit a gRPC call', () => this.admit(metadata));
        this.delivery = this.served && new Delivery(this.served.scope);
        this.delivery?.follow(listener);
        this.inScope(() => listener.onReceiveMetadata(metadata));
      },
      onReceiveMessage: (message) => this.inScope(() => listener.onReceiveMessage(message)),
      onReceiveHalfClose: () => this.inScope(() => listener.onReceiveHalfClose()),
      // grpc-js tells of every call's end this way, also after its status.
      onCancel: () => {
        this.inScope(() => listener.onCancel());
        if (this.served !== undefined) endRequest(this.served.scope);
      },
    });
  }

  override sendMetadata(metadata: Metadata): void {
    const { served } = this;
    super.sendMetadata(served && metadataIn({ metadata }) ? withoutReply(metadata, served) : metadata);
  }

  /** The callback leads to a stream's `drain` and `finish` events. */
  override sendMessage(message: unknown, callback: () => void): void {
    if (this.served !== undefined) noteSender(this.served);
    super.sendMessage(message, () => this.inScope(callback));
  }

  override sendStatus(status: Status): void {
    if (this.served !== undefined) noteSender(this.served);
    this.answered = true;
    super.sendStatus(status);
  }

  private admit(metadata: Metadata): Served {
    const request = { path: this.path, peer: this.getPeer(), metadata };
    const filter = this.policy.accept(request);
    const base = innermost(this) as ServerInterceptingCallInterface;
    let served = servedOn(base) ?? servedOn(metadata);
    if (served === undefined) {
      served = serve(base, metadata, filter);
      this.replyThrough(base, served);
      watchHandler(base);
    } else if (filter !== undefined) writeCarried(metadata, readmit(served.scope, served.arrived, filter));
    served.reply = this.policy.reply(request) ?? served.reply;
    served.serverTiming = this.policy.serverTiming(request) ?? served.serverTiming;
    return served;
  }

  /**
   * The reply is added beneath all interceptors, where none can drop it. That is also where grpc-js fails a call by
   * itself: at its deadline, or for a message that is too large or cannot be encoded.
   */
  private replyThrough(base: ServerInterceptingCallInterface, served: Served): void {
    const send = base.sendStatus.bind(base);
    let sent = false;
    base.sendStatus = (status) => {
      if (sent) return send(status);
      sent = true;
      const full = state.transit.run(served.sender, () =>
        guarded('reply to a gRPC call', () => withReply(status, served, !this.answered)),
      );
      send(full ?? status);
    };
  }

  private inScope(deliver: () => void): void {
    if (this.delivery === undefined) deliver();
    else this.delivery.run(deliver);
  }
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
