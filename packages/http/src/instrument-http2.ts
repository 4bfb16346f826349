import type { ClientHttp2Session, ClientHttp2Stream, IncomingHttpHeaders } from 'node:http2';
import { bindEmitter, describe, guarded, report } from '../../api/src/internal';
import { isIntercepted, isSuppressed, isTrusted } from '../../transport/src/internal';
import { hostOfRequest, isIdle, openCall, urlOfRequest } from './call';
import { enclosingFetch, takeOver } from './enclosing-fetch';
import { BAGGAGE, REPLY, valueIn, withEdits, type Edits, type HeaderBlock } from './header-block';
import { Hop, type Outgoing } from './hop';
import { observers } from './observers';
import { patch, privatePart } from './patch';
import { isScopeCertain, sharingScope } from './shared-events';

type Session = Omit<ClientHttp2Session, 'request' | 'emit'> & {
  request: (this: Session, headers?: HeaderBlock, ...rest: unknown[]) => ClientHttp2Stream;
  emit: (...args: unknown[]) => boolean;
};

/** The server says that it did nothing with the stream. */
const REFUSED_STREAM = 7;
const GRPC = /^application\/grpc(?![\w-])/;

/** The host and port that a session connected to. A request's `:authority` is only a claim. */
const authorityOf = privatePart('authority');
const undiciClientOf = privatePart('client');

let prototype: Session | undefined;

/** Covers `node:http2` clients at the prototype of their sessions, so those that exist too. */
export function instrumentHttp2(): (() => void)[] {
  prototype ??= sessionPrototype();
  return [
    patch(prototype, 'emit', (emit) => sharingScope(emit)),
    patch(
      prototype,
      'request',
      (request) =>
        function (...args) {
          const stream = guarded('start an HTTP/2 call', () => begin(this, args[0]));
          if (stream === undefined) return request.apply(this, args);
          args[0] = guarded('add baggage to an HTTP/2 call', () => stream.edited()) ?? args[0];
          let opened: ClientHttp2Stream;
          try {
            opened = request.apply(this, args);
          } catch (error) {
            stream.hop.fail(error, false);
            throw error;
          }
          if (guarded('watch an HTTP/2 call', () => stream.watch(opened)) === undefined) {
            stream.hop.fail(undefined, true);
          }
          return opened;
        },
    ),
  ];
}

/** Node does not export the class. This session's connection leads nowhere. */
function sessionPrototype(): Session {
  const http2 = require('node:http2') as typeof import('node:http2');
  const { Duplex } = require('node:stream') as typeof import('node:stream');
  const socket = new Duplex({ read() {}, write: (_chunk, _encoding, done) => done() });
  const session = http2.connect('http://localhost', { createConnection: () => socket });
  session.on('error', () => {}).destroy();
  return Object.getPrototypeOf(session) as Session;
}

function begin(session: Session, headers: HeaderBlock): StreamCall | undefined {
  if (isIdle() && observers.all.length === 0) return undefined;
  // Node refuses these in its own words.
  if (headers === null || (headers !== undefined && typeof headers !== 'object')) return undefined;
  // Its calls were covered when they were dispatched.
  if (undiciClientOf(session) !== undefined) return undefined;
  const authority = authorityOf(session);
  if (typeof authority !== 'string') throw new TypeError('the session does not say which host it is to');
  const peer = authority.slice(0, authority.lastIndexOf(':'));
  if (valueIn(headers, 'user-agent')?.includes('grpc-node-js/')) return void checkGrpc(peer, headers);
  // A library that pools sessions, as got's does, counts their streams by a `request` of its own.
  const pooled = Object.hasOwn(session, 'request');
  if (!pooled || isScopeCertain()) return new StreamCall(session, authority, peer, headers, pooled);
  if (isTrusted(peer)) {
    report(
      'uncovered-call',
      `Sent no baggage to ${describe(peer)}: the call waited in a pool of HTTP/2 sessions, which lost its scope. Use Baggage.inject on its headers`,
    );
  }
  return undefined;
}

/** grpc-js opens the calls that waited for a connection in the scope of the first. */
function checkGrpc(peer: string, headers: HeaderBlock): void {
  const path = valueIn(headers, ':path') ?? '';
  if (isIntercepted(path) || !isTrusted(peer) || isSuppressed()) return;
  if ((valueIn(headers, BAGGAGE) ?? valueIn(headers, 'baggage-bin')) !== undefined) return;
  report(
    'grpc-no-interceptor',
    `Sent no baggage with the gRPC call ${describe(path)}: give its client the interceptor of baggage-plane/grpc`,
  );
}

/** The call that one stream is. */
class StreamCall implements Outgoing {
  readonly method: string;
  readonly path: string;
  readonly host: string;
  readonly hop: Hop;
  private edits: Edits = [];

  constructor(
    private readonly session: Session,
    private readonly authority: string,
    peer: string,
    private readonly headers: HeaderBlock,
    private readonly pooled: boolean,
  ) {
    this.method = this.header(':method') ?? 'GET';
    const tunnel = this.method === 'CONNECT' ? this.header(':authority') : undefined;
    this.path = this.header(':path') ?? tunnel ?? '/';
    this.host = hostOfRequest(peer, this.method, this.path);
    this.hop = Hop.of(openCall(), this);
  }

  header(name: string): string | undefined {
    return valueIn(this.headers, name);
  }

  url(): string {
    const secure = this.header(':scheme') === 'https' || this.session.encrypted === true;
    const authority = this.authority.replace(/^([^[].*:.*)(:\d+)$/, '[$1]$2');
    const origin = `${secure ? 'https' : 'http'}://${authority}`.replace(secure ? /:443$/ : /:80$/, '');
    return urlOfRequest(origin, this.method, this.path);
  }

  isTraced(): boolean {
    return false;
  }

  edited(): HeaderBlock {
    this.edits = this.hop.edits(this, takeOver(enclosingFetch(this.hop.call), this));
    return withEdits(this.headers, this.edits);
  }

  watch(stream: ClientHttp2Stream): ClientHttp2Stream {
    const { hop, edits } = this;
    if (this.pooled) stream.emit = sharingScope(stream.emit.bind(stream) as Session['emit'], 'close');
    bindEmitter(hop.call.scope, stream, (args) => {
      if (!hop.over && args[0] !== 'data')
        guarded('read an HTTP/2 response', () => observe(hop, stream, args));
    });
    // A redirect or a retry may copy these to any host.
    for (let at = 0; at < edits.length; at += 2) {
      const given = this.header(edits[at]);
      if (given === undefined) delete stream.sentHeaders[edits[at]];
      else stream.sentHeaders[edits[at]] = given;
    }
    return stream;
  }
}

function observe(hop: Hop, stream: ClientHttp2Stream, [event, value]: unknown[]): void {
  const headers = value as IncomingHttpHeaders;
  if (event === 'response') {
    const status = Number(headers[':status']);
    if (status === 200 && !(REPLY in headers) && GRPC.test(headers['content-type'] ?? '')) {
      hop.headOfGrpc(status, headers);
    } else if (!hop.head(status, headers)) hop.end(undefined);
  } else if (event === 'trailers') hop.end(headers);
  else if (event === 'end' || event === 'error' || event === 'close') {
    // Node also ends a stream that was reset, or whose connection was lost.
    if (event !== 'error' && hop.status !== undefined && !stream.rstCode) hop.end(undefined);
    else
      hop.fail(event === 'error' ? value : undefined, !stream.pending && stream.rstCode !== REFUSED_STREAM);
  }
}
