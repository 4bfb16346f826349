import type { Hop } from './hop';

type Body = Exclude<RequestInit['body'], undefined>;

/** A call's body, kept in case a redirect asks for it again. */
export interface KeptBody {
  /** Whether it is known to be a stream. */
  readonly streamed?: true;
  /** `null` for no body, and `undefined` for one that was not kept. */
  again(): Body | undefined | Promise<Body | undefined>;
  release?(): void;
}

/** How much is kept of the body of a `Request`, which may be an upload of any size. */
const MAX_KEPT_BYTES = 32 * 1024 * 1024;

export const NOT_KEPT: KeptBody = { again: () => undefined };
const STREAMED: KeptBody = { again: () => undefined, streamed: true };

/** Call it before the first hop is sent. */
export function keepBody({ request, options, headers }: Hop): KeptBody {
  const { body = null } = options;
  if (body !== null || request === undefined || request.method === 'GET' || request.method === 'HEAD') {
    const copy = snapshotOf(body);
    return copy === undefined ? STREAMED : { again: () => copy };
  }
  if (Number(headers.get('content-length')) > MAX_KEPT_BYTES) return NOT_KEPT;
  const source = sourceOf(request.clone());
  if (source.body === null) return { again: () => null };
  return keepStream(source.body, source.streamed);
}

/** The caller may change its buffer or its form as soon as `fetch` has returned. `undefined` for a stream. */
function snapshotOf(body: Body): Body | undefined {
  if (typeof body !== 'object' || body === null) return body;
  if (Symbol.asyncIterator in body || 'getReader' in body) return undefined;
  if (body instanceof ArrayBuffer) return body.slice(0);
  if (ArrayBuffer.isView(body)) return new Uint8Array(body.buffer, body.byteOffset, body.byteLength).slice();
  if (body instanceof URLSearchParams) return new URLSearchParams(body);
  if (!(body instanceof FormData)) return body;
  const form = new FormData();
  for (const [name, value] of body) form.append(name, value);
  return form;
}

/**
 * A `Request` does not say whether it was made from a stream, but the standard has it refuse `no-cors` if so.
 * Where a runtime does not, a streamed body is sent again like any other.
 */
function sourceOf(spare: Request): { body: ReadableStream<Uint8Array> | null; streamed: boolean } {
  try {
    return { body: new Request(spare, { method: 'POST', mode: 'no-cors' }).body, streamed: false };
  } catch {
    return { body: spare.body, streamed: true };
  }
}

function keepStream(stream: ReadableStream<Uint8Array>, streamed: boolean): KeptBody {
  const reader = stream.getReader();
  // Cancelling one side of a clone settles only with the other.
  const release = (): void => void reader.cancel().catch(() => undefined);
  if (streamed) {
    release();
    return STREAMED;
  }
  const read = async (): Promise<Blob | undefined> => {
    const chunks: Uint8Array[] = [];
    for (let size = 0; size <= MAX_KEPT_BYTES;) {
      const { done, value } = await reader.read();
      if (done) return new Blob(chunks);
      chunks.push(value);
      size += value.length;
    }
    release();
    return undefined;
  };
  const whole = read().catch(() => undefined);
  return { again: () => whole, release };
}
