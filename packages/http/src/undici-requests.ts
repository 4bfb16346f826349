import { describe, guarded, report } from '../../api/src/internal';
import { subscribe, type Subscription } from '../../api/src/node';
import { isTrusted } from '../../transport/src/internal';
import { hostOfUrl, isIdle, urlOfRequest } from './call';
import { BAGGAGE, isList, replaceIn, spells, valueIn, withValue, type HeaderBlock } from './header-block';
import { TRACE_HEADERS, type Hop, type Outgoing } from './hop';
import { rewrite } from './rewrite';
import { takeStep, type Step } from './undici-dispatch';

const WIRE = Symbol('baggage-plane.undici-request');

/** What undici's diagnostics channels show of a request. */
interface Request {
  origin: string | URL;
  method: string;
  path: string;
  /** Names and values, in turn. In undici 5, the text of the header lines or, for HTTP/2, an object. */
  headers: unknown;
  addHeader: (this: Request, name: string, value: unknown) => unknown;
  [WIRE]?: WireRequest;
}

interface Message {
  request: Request;
  response: { statusCode: number; headers: HeaderBlock };
  trailers: HeaderBlock;
  error: unknown;
}

/** A request that undici has built for a connection: below every cache, and with its host certain. */
class WireRequest implements Outgoing {
  readonly method: string;
  readonly path: string;
  readonly host: string;
  readonly hop: Hop;
  readonly addHeader: Request['addHeader'];
  sent = false;

  constructor(
    private readonly request: Request,
    private readonly step: Step,
  ) {
    this.method = request.method;
    this.path = request.path;
    this.addHeader = request.addHeader;
    // Before undici 7, a request's origin is what the call claimed.
    this.host = step.hostAt(step.peer ?? hostOfUrl(String(request.origin)), this.path);
    this.hop = step.mark.flight.nextHop(this);
  }

  header(name: string): string | undefined {
    const { headers } = this.request;
    return valueIn(typeof headers === 'string' ? linesOf(headers) : (headers as HeaderBlock), name);
  }

  /** Empty removes it. */
  setHeader(name: string, value: string): void {
    const { request } = this;
    const { headers } = request;
    if (isList(headers)) replaceIn(headers as unknown[], name, value);
    else if (typeof headers === 'string') {
      const lines = withValue(linesOf(headers), name, value) as string[];
      request.headers = lines.map((part, at) => part + (at % 2 === 0 ? ': ' : '\r\n')).join('');
    } else if (typeof headers === 'object' && headers !== null) {
      request.headers = withValue(headers as HeaderBlock, name, value);
    } else throw new TypeError('this version of undici keeps headers in an unknown form');
  }

  url(): string {
    return urlOfRequest(String(this.request.origin).replace(/\/$/, ''), this.method, this.path);
  }

  /** Only an earlier subscriber can have added to what was dispatched. */
  isTraced(): boolean {
    return this.header('traceparent') !== this.step.header('traceparent');
  }
}

/** Follows each request that undici builds. `expectsAll` is whether one of no known call is worth a diagnostic. */
export function followRequests(expectsAll: () => boolean): Subscription[] {
  const markSent = ({ request }: Message): void => {
    const wire = request[WIRE];
    if (wire !== undefined) wire.sent = true;
  };
  return [
    listen('undici:request:create', ({ request }) => {
      const step = takeStep();
      if (step !== undefined) begin(request, step);
      else if (expectsAll()) reportUncovered(request);
    }),
    listen('undici:client:sendHeaders', markSent),
    // Before undici 7, this is the only sign that an HTTP/2 request has gone.
    listen('undici:request:bodySent', markSent),
    listen('undici:request:headers', ({ request, response: { statusCode, headers } }) => {
      if (statusCode >= 200 || statusCode === 101) request[WIRE]?.hop.head(statusCode, headers);
    }),
    listen('undici:request:trailers', ({ request, trailers }) => request[WIRE]?.hop.end(trailers)),
    listen('undici:request:error', ({ request, error }) => {
      const wire = request[WIRE];
      wire?.hop.fail(error, wire.sent);
    }),
  ];
}

function listen(channel: string, work: (message: Message) => void): Subscription {
  const what = `follow ${channel}`;
  return subscribe(channel, (message) => guarded(what, () => work(message as Message)));
}

function begin(request: Request, step: Step): void {
  if (!Object.isExtensible(request)) throw new TypeError('the request is frozen');
  const wire = (request[WIRE] = new WireRequest(request, step));
  const edits = wire.hop.edits(wire, step.mark.written);
  for (let at = 0; at < edits.length; at += 2) wire.setHeader(edits[at], edits[at + 1]);
  if (typeof wire.addHeader === 'function') request.addHeader = addHeader;
}

/** A later subscriber, such as OpenTelemetry's instrumentation, would add a second header of a name. */
function addHeader(this: Request, name: string, value: unknown): unknown {
  const wire = this[WIRE] as WireRequest;
  const { hop } = wire;
  if (hop.traceHeaders !== undefined && spells(name, 'traceparent')) {
    hop.traceHeaders = undefined;
    guarded('give way to a traceparent', () => TRACE_HEADERS.forEach((own) => wire.setHeader(own, '')));
  }
  // undici checks the value, and throws what it always would.
  const result = wire.addHeader.call(this, name, value);
  if (!spells(name, BAGGAGE)) return result;
  guarded('merge a baggage header', () => {
    hop.written = rewrite(hop.call, wire, hop.written, hop.written?.context);
    wire.setHeader(BAGGAGE, hop.written.text);
  });
  return result;
}

function reportUncovered({ origin, method }: Request): void {
  const host = hostOfUrl(String(origin));
  if (method === 'CONNECT' || isIdle() || !isTrusted(host)) return;
  report(
    'uncovered-call',
    `Added no baggage to an undici call to ${describe(host)}, since its scope is not certain: compose its dispatcher with baggageInterceptor(), or after instrumentHttp()`,
  );
}

function linesOf(text: string): string[] {
  return text.split('\r\n').flatMap((line) => {
    const colon = line.indexOf(': ');
    return colon < 0 ? [] : [line.slice(0, colon), line.slice(colon + 2)];
  });
}
