import { InterceptingCall, type InterceptingListener, type Interceptor, type Metadata } from '@grpc/grpc-js';
import { describe, guarded, state } from '../../api/src/internal';
import {
  abandon,
  beginAttempt,
  countIntercepted,
  isSuppressed,
  refreshCall,
  startCall,
  type Call,
} from '../../transport/src/internal';
import { Delivery } from './listeners';
import { endAttempt } from './outcome';
import { withBaggage, type Format } from './outgoing';
import { hostOf } from './target';

type NextCall = ConstructorParameters<typeof InterceptingCall>[0];
type MessageContext = Parameters<NextCall['sendMessageWithContext']>[0];

export interface GrpcClientOptions {
  /** `text`, the default, is the W3C `baggage` key, which OpenTelemetry reads too. `binary` is `baggage-bin`. */
  format?: Format;
}

/** grpc-js calls back in the scope of whichever call opened the connection, so each callback is moved. */
class BaggageCall extends InterceptingCall {
  private readonly host: string;
  private readonly suppressed = isSuppressed();
  private cancelled = false;

  constructor(
    private readonly outgoing: Call,
    next: NextCall,
    private readonly path: string,
    private readonly format: Format,
  ) {
    super(next);
    this.host = hostOf(next);
  }

  /** The attempt begins no sooner, since an interceptor before this one may answer from a cache, and never start it. */
  override start(given: Metadata, listener?: Partial<InterceptingListener>): void {
    const { outgoing, host, path } = this;
    const delivery = new Delivery(outgoing.scope);
    delivery.follow(listener);
    // That interceptor may also have written to the context.
    refreshCall(outgoing);
    const attempt = beginAttempt(outgoing, host, '');
    const sent = this.suppressed ? { ...outgoing, context: state.provider.newInstance() } : outgoing;
    let headers: Metadata | undefined;
    const ours: InterceptingListener = {
      onReceiveMetadata: (metadata) => {
        headers = metadata;
        delivery.run(() => listener?.onReceiveMetadata?.(metadata));
      },
      onReceiveMessage: (message) => delivery.run(() => listener?.onReceiveMessage?.(message)),
      onReceiveStatus: (status) => {
        if (attempt.stage !== 'over') countIntercepted(path, -1);
        guarded('join the reply of a gRPC call', () =>
          endAttempt(attempt, this, { headers, status, cancelled: this.cancelled }),
        );
        abandon(attempt, true);
        delivery.run(() => listener?.onReceiveStatus?.(status));
      },
    };
    countIntercepted(path, 1);
    try {
      state.transit.run(outgoing.scope, () => {
        const metadata = guarded('write gRPC metadata', () => withBaggage(given, sent, host, this.format));
        super.start(metadata ?? given, ours);
      });
    } catch (error) {
      if (attempt.stage !== 'over') countIntercepted(path, -1);
      abandon(attempt, false);
      throw error;
    }
  }

  /** The callback leads to a stream's `drain` and `finish` events. */
  override sendMessageWithContext(context: MessageContext, message: unknown): void {
    const { callback } = context;
    if (callback === undefined) return super.sendMessageWithContext(context, message);
    const { scope } = this.outgoing;
    super.sendMessageWithContext(
      { ...context, callback: (error) => state.transit.run(scope, () => callback(error)) },
      message,
    );
  }

  override cancelWithStatus(...status: Parameters<NextCall['cancelWithStatus']>): void {
    this.cancelled = true;
    super.cancelWithStatus(...status);
  }
}

function formatOf(options: GrpcClientOptions): Format {
  if (typeof options !== 'object' || options === null || 'method_definition' in options) {
    throw new TypeError('baggageClientInterceptor() makes an interceptor: call it, with options or none');
  }
  const { format = 'text', ...others } = options;
  const [unknown] = Object.keys(others);
  if (unknown !== undefined) {
    throw new TypeError(`baggageClientInterceptor has no option ${describe(unknown)}: it takes format`);
  }
  if (format === 'text' || format === 'binary') return format;
  throw new TypeError(
    `The format of baggageClientInterceptor is 'text' or 'binary', not ${describe(format)}`,
  );
}

/**
 * Sends the active context to the hosts in `baggage.sendTo`, and joins the reply before the caller hears the
 * status. List it last, so that the other interceptors' listeners run in the caller's scope too.
 */
export function baggageClientInterceptor(options: GrpcClientOptions = {}): Interceptor {
  const format = formatOf(options);
  return (callOptions, nextCall) =>
    new BaggageCall(startCall(), nextCall(callOptions), callOptions.method_definition.path, format);
}
