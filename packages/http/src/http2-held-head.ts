import type { ServerHttp2Stream } from 'node:http2';

type Method = (this: unknown, ...args: unknown[]) => unknown;

const TOKEN = /^[\w!#$%&'*+.^`|~-]+$/;
const OF_CONNECTIONS =
  /^(?:connection|upgrade|http2-settings|te|transfer-encoding|keep-alive|proxy-connection)$/;

/**
 * Puts `send` off until the returned function is called, and at most to the next tick. Node writes a head no sooner,
 * so nothing is delayed, and a body that ends within the tick gets one whole reply. Meanwhile the stream acts as
 * though it had responded. `send` must not throw: see `isPlainHead`.
 */
export function holdHead(stream: ServerHttp2Stream, send: (isClosing: boolean) => void): () => void {
  const methods = stream as unknown as Record<string, Method>;
  // Node has getters for these on the prototype, and Bun fields that it assigns to.
  const own = ['headersSent', 'sentHeaders'].map(
    (name) => [name, Object.getOwnPropertyDescriptor(stream, name)] as const,
  );
  let held = false;

  function release(isClosing = false): void {
    if (!held) return;
    held = false;
    for (const [name, descriptor] of own) {
      if (descriptor === undefined) delete methods[name];
      else Object.defineProperty(stream, name, descriptor);
    }
    if (!stream.closed && !stream.destroyed) send(isClosing);
    stream.uncork();
  }

  for (const name of ['close', 'destroy', 'uncork']) {
    const method = methods[name];
    methods[name] = function (...args) {
      if (name !== 'uncork') release(true);
      else if (stream.writableCorked <= 1) release();
      return method.apply(this, args);
    };
  }
  Object.defineProperties(stream, {
    headersSent: { configurable: true, get: () => true },
    sentHeaders: { configurable: true, get: () => (release(), stream.sentHeaders) },
  });
  stream.cork();
  held = true;
  process.nextTick(release);
  return release;
}

/** Whether `respond` is sure to take these headers. Any others go at once, so that it throws at its caller. */
export function isPlainHead(headers: object, sensitive: unknown): boolean {
  if (Array.isArray(headers) || !(sensitive === undefined || isTexts(sensitive))) return false;
  const names = new Set<string>();
  return Object.entries(headers).every(([key, value]: [string, unknown]) => {
    if (key === ':status') return typeof value === 'number' && value >= 200 && value < 600;
    const name = key.toLowerCase();
    if (!TOKEN.test(name) || OF_CONNECTIONS.test(name) || names.has(name)) return false;
    names.add(name);
    return (
      typeof value === 'string' || typeof value === 'number' || (name === 'set-cookie' && isTexts(value))
    );
  });
}

function isTexts(value: unknown): boolean {
  return Array.isArray(value) && value.every((entry) => typeof entry === 'string');
}
