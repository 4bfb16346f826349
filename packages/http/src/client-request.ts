import type { ClientRequest, IncomingMessage } from 'node:http';
import type { Socket } from 'node:net';
import { bindEmitter, guarded, report } from '../../api/src/internal';
import { activeSpanId, isTrusted, type Attempt } from '../../transport/src/internal';
import { hold, hostBehind, hostOfRequest, openCall, release, urlOfRequest } from './call';
import { enclosingFetch, takeOver } from './enclosing-fetch';
import { isList, textOf, valueIn, variesByBaggage, type Edits, type HeaderBlock } from './header-block';
import { Hop, type Outgoing } from './hop';
import { observers } from './observers';
import { proxyOfAgent } from './proxies';

/** What `setHeader` fills: under each lowercase name, the name as it was given and the value. */
type HeaderTable = Record<string, [string, unknown] | undefined>;

export type Request = ClientRequest & { agent?: unknown; _headerSent?: boolean };

/** got leaves its `cache` among the options that it gives Node. */
export interface AgentOptions {
  readonly port?: unknown;
  readonly cache?: unknown;
}

/** Under Bun, a request's socket is a stand-in that is never `connecting`. */
const REFUSED = new Set<unknown>(['ECONNREFUSED', 'FailedToOpenSocket']);

/** The call that one request of `node:http` or `https` is, from its constructor to the end of its response. */
export class RequestCall implements Outgoing {
  host = '';
  /** The headers, if they are the table that `setHeader` fills, and not something that the caller passed. */
  table: HeaderTable | undefined = undefined;
  /** The edits that the table holds for the moment. */
  lent: Edits | undefined = undefined;
  private readonly call = openCall();
  private readonly enclosing = enclosingFetch(this.call);
  private readonly spanId = observers.all.length > 0 ? activeSpanId() : undefined;
  private readonly firstPath: unknown;
  private agent: unknown = undefined;
  private port: unknown = undefined;
  private cached = false;
  private held: Attempt | undefined = undefined;
  private hop: Hop | undefined = undefined;
  private edits: Edits = [];
  private headers: HeaderBlock = undefined;
  private connected = false;

  constructor(private readonly request: Request) {
    this.firstPath = request.path;
    // The events come from a socket that may be another request's. A listener would not do to catch the
    // response: Node discards its body only if there is none.
    bindEmitter(this.call.scope, request, (args) => this.observe(args));
  }

  get method(): string {
    return this.request.method;
  }

  get path(): string {
    return String(this.request.path);
  }

  header(name: string): string | undefined {
    if (this.table === undefined) return valueIn(this.headers, name);
    const entry = this.table[name];
    return entry && textOf(entry[1]);
  }

  url(): string {
    const { protocol, host } = this.request;
    const name = host.includes(':') && !host.startsWith('[') ? `[${host}]` : host;
    const port = Number(this.port ?? /:(\d+)$/.exec(this.header('host') ?? '')?.[1] ?? 0);
    const usual = port === 0 || port === (protocol === 'https:' ? 443 : 80);
    return urlOfRequest(`${protocol}//${name}${usual ? '' : `:${port}`}`, this.method, this.path);
  }

  isTraced(): boolean {
    return this.spanId !== undefined && this.header('traceparent')?.split('-')[2] === this.spanId;
  }

  /** An agent may hand the request on to another, which knows the proxy. */
  noteAgent(agent: unknown, options: AgentOptions | undefined): void {
    this.agent = agent;
    this.port = options?.port;
    this.cached ||= typeof options?.cache === 'object' && options.cache !== null;
  }

  /** Once an agent has it, the constructor cannot throw, and so `close` will come. */
  queued(): void {
    if (this.hop === undefined) this.held ??= hold(this.call, this.findHost());
  }

  /** The changes to make to `headers`, which are about to become text. */
  editsOf(headers: HeaderBlock): Edits {
    this.headers = headers;
    this.table = isTable(headers, this.request) ? headers : undefined;
    const host = this.findHost();
    // A proxy's agent has them made again.
    if (this.hop !== undefined && host === this.host) return this.edits;
    this.fail(undefined);
    this.host = host;
    this.edits = [];
    this.hop = Hop.of(this.call, this);
    return (this.edits = this.hop.edits(this, takeOver(this.enclosing, this)));
  }

  fail(error: unknown): void {
    release(this.held);
    const refused = REFUSED.has((error as { code?: unknown } | null | undefined)?.code);
    this.hop?.fail(error, this.connected && this.request._headerSent !== false && !refused);
  }

  private findHost(): string {
    const { host, protocol, agent } = this.request;
    if (typeof host !== 'string') throw new TypeError('the request has no host');
    const { path, firstPath } = this;
    const rewritten = path !== firstPath && path.includes('://') && !path.startsWith('/');
    const readable = protocol !== 'https:' || rewritten;
    const proxy = readable ? proxyOfAgent(this.agent ?? agent, path, rewritten) : undefined;
    return hostBehind(proxy, hostOfRequest(host, this.method, path));
  }

  private observe(args: unknown[]): void {
    switch (args[0]) {
      case 'socket':
        return guarded('watch a connection', () => this.watchSocket(args[1] as Socket));
      case 'response':
      case 'upgrade':
      case 'connect':
        return guarded('read a response', () => this.receive(args[1] as IncomingMessage, args[0]));
      case 'error':
        return this.fail(args[1]);
      case 'close':
        // With a response, its own events say how it ended.
        if (this.hop?.status === undefined) this.fail(undefined);
    }
  }

  private watchSocket(socket: Socket & { secureConnecting?: boolean }): void {
    if (!socket.connecting && !socket.secureConnecting) this.connected = true;
    else socket.once(socket.secureConnecting ? 'secureConnect' : 'connect', () => (this.connected = true));
  }

  private receive(response: IncomingMessage, event: unknown): void {
    const { hop } = this;
    release(this.held);
    if (this.cached) keepFromCache(hop, response);
    const head = response.rawHeaders ?? response.headers;
    const unfinished = hop?.head(response.statusCode ?? 0, head) === true;
    if (unfinished && event === 'response') return watchBody(hop, response);
    hop?.end(undefined);
    bindEmitter(this.call.scope, response);
  }
}

/** The client's cache stands above the place where a call gets its header, and takes every tenant's for the same. */
function keepFromCache(hop: Hop | undefined, { headers }: IncomingMessage): void {
  const { given, text, host } = hop?.written ?? {};
  const sawHeader = given !== '' && given === text;
  if (host === undefined || sawHeader || !isTrusted(host) || !variesByBaggage(headers)) return;
  headers.vary = '*';
  report(
    'interceptor-order',
    "A client's cache does not see the baggage header, so a response that varies by it got Vary: *. To have it cached, inject the context into the call's headers",
  );
}

function isTable(headers: HeaderBlock, request: Request): headers is HeaderTable {
  if (headers === null || headers === undefined || Object.getPrototypeOf(headers) !== null) return false;
  // Listing the names takes longer than all the rest, and few requests lack a Host.
  if (isList((headers as HeaderTable).host) && request.hasHeader('host')) return true;
  const [first] = request.getHeaderNames();
  if (first === undefined) return false;
  if (isList((headers as HeaderTable)[first])) return true;
  throw new TypeError('this version of Node keeps headers in an unknown form');
}

function watchBody(hop: Hop, response: IncomingMessage): void {
  const settle = (error?: unknown): void =>
    guarded('read a trailer', () =>
      response.complete ? hop.end(response.rawTrailers) : hop.fail(error, true),
    );
  bindEmitter(hop.call.scope, response, ([event, error]) => {
    if (event === 'error') settle(error);
    else if (event === 'aborted' || event === 'end' || event === 'close') settle();
  });
  // A body that nobody reads has no `end` event, and a reader that polls does not wait for it.
  const push = response.push.bind(response);
  response.push = (chunk: unknown, encoding) => {
    if (chunk === null) settle();
    return push(chunk, encoding);
  };
}
