import { context as contexts, type TextMapGetter } from '@opentelemetry/api';
import { guarded, readHeader, rootOf, singleton, type Slot } from '../../api/src/internal';
import { carrierOf, scopeOfCarrier } from '../../transport/src/internal';
import { ownScope } from './scoped-context';

// A request has one scope, however often its headers are extracted. An instrumentation ties its events to the context
// that it extracts, a middleware runs the handler in the one that it extracts, and an adapter replies from its own.

interface Extraction {
  readonly carrier: unknown;
  /** The header as it was read. */
  readonly text: string | undefined;
}

/** The first for each scope. Copies of the package share these, so a field keeps its name and meaning. */
const extractions = singleton('otel-extractions', () => new WeakMap<Slot, Extraction>());

export function noteExtraction(scope: Slot, carrier: unknown, text: string | undefined): void {
  if (!wasExtracted(scope)) extractions.set(rootOf(scope), { carrier, text });
}

export function wasExtracted(scope: Slot): boolean {
  return extractions.has(rootOf(scope));
}

/** The scope that the request with these headers has already. If that is running, it is the running fork or overlay. */
export function requestOf(
  carrier: unknown,
  getter: TextMapGetter,
  text: string | undefined,
): Slot | undefined {
  if (typeof carrier !== 'object' || carrier === null) return undefined;
  const running = ownScope(contexts.active());
  const root = running && rootOf(running);
  const known = scopeOfCarrier(carrier);
  const request = known ?? (root && isRunning(root, carrier, getter, text) ? root : undefined);
  if (request === undefined) return undefined;
  const first = extractions.get(request);
  // Headers that were kept for later work, or given other baggage, stand for another request.
  if (first !== undefined && text !== first.text && text !== request.received?.text) return undefined;
  if (request.ended === true && (first !== undefined || known === undefined)) return undefined;
  return request === root ? running : request;
}

/**
 * A consumer often handles a message in the async context of the last, and two may have equal headers. So only a
 * served request is known by a copy of its headers, and anything else by the very object.
 */
function isRunning(root: Slot, carrier: object, getter: TextMapGetter, text: string | undefined): boolean {
  const original = carrierOf(root);
  if (original === undefined) return text !== '' && extractions.get(root)?.carrier === carrier;
  if (readHeader(original, 'baggage') !== text) return false;
  const same = (name: string): boolean => String(getter.get(carrier, name) ?? '') === valueIn(original, name);
  const names = namesIn(original);
  const isCopy = (): boolean => (names.includes('traceparent') ? same('traceparent') : names.every(same));
  return names.length > 0 && guarded('compare two sets of headers', isCopy) === true;
}

interface Readable {
  get?(name: string): unknown;
  getMap?(): object;
  keys?(): Iterable<string>;
}

/** Without those that say nothing of the request, or that a copy may lack. */
function namesIn(headers: Readable): string[] {
  const isPlain = typeof headers.get !== 'function';
  const names = isPlain ? Object.keys(headers) : (headers.keys?.() ?? Object.keys(headers.getMap?.() ?? {}));
  return [...names].filter((name) => name !== 'baggage' && !name.startsWith(':') && !name.endsWith('-bin'));
}

function valueIn(headers: Readable, name: string): string {
  return String(
    typeof headers.get === 'function' ? headers.get(name) : (headers as Record<string, string>)[name],
  );
}
