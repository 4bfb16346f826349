import { InterceptingCall, type InterceptingListener, type Interceptor, type Metadata } from '@grpc/grpc-js';
import { describe, state } from '../../api/src/internal';
import {
  beginAttempt,
  metadataFor,
  receiveLast,
  refreshCall,
  startCall,
  type Call,
} from '../../transport/src/internal';
import { bytesAt, readCarried, REPLY_KEY, writeCarried } from './metadata';
import { hostOf } from './target';

type Format = 'text' | 'binary';
type NextCall = ConstructorParameters<typeof InterceptingCall>[0];
type MessageContext = Parameters<NextCall['sendMessageWithContext']>[0];

export interface GrpcClientOptions {
  /** `text`, the default, is the W3C `baggage` key, which OpenTelemetry reads too. `binary` is `baggage-bin`. */
  format?: Format;
}

/** grpc-js calls back in the scope of whichever call opened the connection, so each callback is moved. */
class BaggageCall extends InterceptingCall {
  private readonly host: string;

  constructor(
    private readonly outgoing: Call,
    next: NextCall,
    private readonly format: Format,
  ) {
    super(next);
    this.host = hostOf(next);
  }

  override start(given: Metadata, listener?: Partial<InterceptingListener>): void {
    const { outgoing, host } = this;
    const { scope } = outgoing;
    // An interceptor before this one may have written to the context.
    refreshCall(outgoing);
    const metadata = given.clone();
    writeCarried(metadata, metadataFor(outgoing, host, readCarried(given), this.format));
    super.start(metadata, {
      onReceiveMetadata: (headers) => state.transit.run(scope, () => listener?.onReceiveMetadata?.(headers)),
      onReceiveMessage: (message) => state.transit.run(scope, () => listener?.onReceiveMessage?.(message)),
      onReceiveStatus(status) {
        // A status that another interceptor makes up may lack metadata.
        const replies = status.metadata ? bytesAt(status.metadata, REPLY_KEY) : [];
        receiveLast(beginAttempt(outgoing, host, ''), replies);
        state.transit.run(scope, () => listener?.onReceiveStatus?.(status));
      },
    });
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
  return (callOptions, nextCall) => new BaggageCall(startCall(), nextCall(callOptions), format);
}
