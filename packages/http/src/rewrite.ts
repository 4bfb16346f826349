import type { BaggageContext } from '../../api/src';
import { describe, state } from '../../api/src/internal';
import {
  handSetOf,
  headerFor,
  isSigned,
  isTrusted,
  meaningOf,
  membersOf,
  reportSigned,
  type Call,
  type SignedRequest,
} from '../../transport/src/internal';
import { BAGGAGE } from './header-block';

export interface Addressed extends SignedRequest {
  /** The host that decides whether it carries baggage. */
  readonly host: string;
}

/**
 * A call's `baggage` header, as one layer left it. A layer beneath, which may meet the call on its way to another
 * host, knows by this which members are ours.
 */
export interface Written {
  /** What the caller gave. Empty for none. */
  readonly given: string;
  /** What goes in its place. Empty for none. */
  readonly text: string;
  readonly host: string;
  readonly context: BaggageContext;
  /** The context stays off from here on, as when something between two layers has taken our header off. */
  readonly removed: boolean;
}

const NOT_IN_HEADER = /[^\t\x20-\x7e\x80-\xff]/;

/** The `baggage` header that `request` should have, after a layer above has left `earlier`. */
export function rewrite(call: Call, request: Addressed, earlier?: Written, context = call.context): Written {
  const { host } = request;
  const header = request.header(BAGGAGE);
  const found = header ?? '';
  if (found === earlier?.text && host === earlier.host && context === earlier.context) return earlier;

  const removed = earlier !== undefined && (earlier.removed || (found === '' && earlier.text !== ''));
  const given = earlier === undefined ? found : withoutOurs(call, found, earlier);
  const carried = removed ? state.provider.newInstance() : context;
  let text = headerFor(carried === call.context ? call : { ...call, context: carried }, host, given);
  // Not even a signature takes what we wrote to a host that is not listed.
  if (
    text !== found &&
    header !== undefined &&
    (given === found || isTrusted(host)) &&
    isSigned(BAGGAGE, request)
  ) {
    reportSigned(call.scope, host);
    text = found;
  }
  if (text !== found) checkValue(BAGGAGE, text);
  return { given, text, host, context, removed };
}

/** What we write goes past the client's own check. */
export function checkValue(name: string, value: string): void {
  if (NOT_IN_HEADER.test(value)) throw new TypeError(`${describe(value)} cannot be a ${name} header`);
}

/** The caller's header, with what has been added to ours or taken from it since. */
function withoutOurs(call: Call, found: string, { given, text }: Written): string {
  if (found === text) return given;
  if (text === given) return found;
  const ours = new Set(membersOf(text).map(meaningOf));
  // Each of ours goes once, so that a copy which was added beside them is still whole.
  const added = membersOf(found).filter((member) => !ours.delete(meaningOf(member)));
  const kept = handSetOf(call, given).filter((member) => !ours.has(meaningOf(member)));
  return [...kept, ...added].join(',');
}
