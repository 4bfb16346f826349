import { describe, report, state, type Slot } from '../../api/src/internal';

/** What is read of a request to learn what it has signed. */
export interface SignedRequest {
  /** With its query. A whole URL will do. */
  readonly path: string;
  /** The header of this lowercase name, with commas between its lines. */
  header(name: string): string | undefined;
}

/**
 * AWS Signature Version 4 and its likes at Google, Azure, Alibaba and Tencent list headers with semicolons, in
 * `Authorization` or, for a presigned URL, in the query.
 */
const LISTED = /(?:signed-?headers|additional-?headers|q-header-list)=([^&,\s]*)/gi;
/** The drafts of HTTP Signatures list them with spaces, in `Signature` or `Authorization`. */
const QUOTED = /\bheaders="([^"]*)"/gi;
/** RFC 9421 has a list of quoted names in parentheses for each signature. */
const COMPONENTS = /\(([^()]*)\)/g;

/** Whether a signature on the request covers the header of this lowercase name, so that any change would break it. */
export function isSigned(name: string, request: SignedRequest): boolean {
  const authorization = request.header('authorization');
  const query = request.path.indexOf('?');
  return (
    lists(authorization, LISTED, name) ||
    lists(authorization, QUOTED, name) ||
    lists(request.header('signature'), QUOTED, name) ||
    lists(request.header('signature-input'), COMPONENTS, name) ||
    (query >= 0 && lists(request.path.slice(query), LISTED, name))
  );
}

/** Tells the scope that made a call why the call lacks its context. */
export function reportSigned(scope: Slot, host: string): void {
  const message = `Left the baggage header of a call to ${describe(host)} as it was, since a signature covers it: to send the context, inject it before signing`;
  state.transit.run(scope, () => report('signed-header', message));
}

function lists(text: string | undefined, pattern: RegExp, name: string): boolean {
  if (text === undefined) return false;
  const lower = text.toLowerCase();
  if (!lower.includes(name)) return false;
  return [...lower.matchAll(pattern)].some(([, list]) => list.split(/[;"\s]|%3b/).includes(name));
}
