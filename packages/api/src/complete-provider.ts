import { fromBase64Url, isBytes, toBase64Url } from './bytes';
import { describe, report } from './diagnostics';
import { frameRoom, toFrames } from './frame';
import { PACKED_KEY, packedRoom, trimSpace } from './header-text';
import { joinPairwise } from './join-pairwise';
import { noopProvider } from './noop';
import type { BaggageContext, BaggageProvider, CompleteProvider } from './provider';

const HEADER_TEXT = /^[\t\x20-\x7e]*$/;

/**
 * Raises a user's provider to what the facades rely on. It fills in the optional methods, checks
 * what comes back against the limits, and turns a throw into a diagnostic and the best context left.
 */
export function completeProvider(provider: BaggageProvider): CompleteProvider {
  const inner = provider as BaggageProvider<BaggageContext>;
  // Stands in when the provider cannot even make an empty context.
  const placeholder = noopProvider.newInstance();

  const owns = (value: unknown): value is BaggageContext =>
    attempt('isValid', () => inner.isValid(value)) === true;

  function make(method: string, call: () => unknown): BaggageContext | undefined {
    return attempt(method, () => {
      const result = call();
      if (!owns(result)) throw new Error(`it returned ${describe(result)}, which is not one of its contexts`);
      return result;
    });
  }

  function serialize(context: BaggageContext, maxBytes = Infinity): Uint8Array {
    if (context === placeholder) return new Uint8Array(0);
    const bytes = attempt('serialize', () => {
      const result = inner.serialize(context, maxBytes === Infinity ? undefined : maxBytes);
      if (!isBytes(result)) throw new Error(`it returned ${describe(result)}, which is not a Uint8Array`);
      if (result.length > maxBytes) throw new Error(`it returned ${result.length} bytes for ${maxBytes}`);
      return result;
    });
    return bytes ?? new Uint8Array(0);
  }

  function ownText(context: BaggageContext, maxBytes: number): string | undefined {
    return attempt('toText', () => {
      const text = inner.toText?.(context, maxBytes);
      if (typeof text === 'string' && text.length <= maxBytes && HEADER_TEXT.test(text)) return text;
      throw new Error(`it did not return a header value of at most ${maxBytes} bytes`);
    });
  }

  function packedText(context: BaggageContext, maxBytes: number): string {
    const bytes = serialize(context, packedRoom(maxBytes));
    return bytes.length === 0 ? '' : `${PACKED_KEY}=${toBase64Url(bytes)}`;
  }

  function fromPackedText(text: string): BaggageContext {
    const contexts: BaggageContext[] = [];
    let skipped = 0;
    for (const member of text.split(',')) {
      const [key, value = ''] = member.split(';', 1)[0].split('=', 2).map(trimSpace);
      const bytes = key === PACKED_KEY ? fromBase64Url(value) : undefined;
      if (bytes !== undefined) contexts.push(complete.deserialize(bytes));
      else if (key !== '') skipped++;
    }
    if (skipped > 0) {
      report('malformed-header', `Dropped ${skipped} header member(s): the provider reads only a valid _bp`);
    }
    return joinPairwise(complete, contexts);
  }

  const complete: CompleteProvider = {
    kind: 'custom',
    isValid: (value): value is BaggageContext => value === placeholder || owns(value),
    newInstance: () => make('newInstance', () => inner.newInstance()) ?? placeholder,
    branch: (context) =>
      context === placeholder ? context : (make('branch', () => inner.branch(context)) ?? context),
    join(left, right, base) {
      if (left === placeholder) return right;
      if (right === placeholder) return left;
      // The provider may merge in place, and the caller, or a scope's base, may still hold either side.
      const join = (): unknown =>
        inner.join(complete.branch(left), complete.branch(right), base === placeholder ? undefined : base);
      const joined = make('join', join) ?? left;
      // Where each side would drop all that the other holds, all stays.
      const emptied =
        base !== undefined && complete.isEmpty(joined) && !complete.isEmpty(left) && !complete.isEmpty(right);
      return emptied ? complete.join(left, right) : joined;
    },
    serialize,
    deserialize: (bytes) => make('deserialize', () => inner.deserialize(bytes)) ?? complete.newInstance(),
    discard(context) {
      if (context !== placeholder) attempt('discard', () => inner.discard?.(context));
    },
    trim: (context, maxBytes) =>
      (inner.trim && make('trim', () => inner.trim?.(complete.branch(context), maxBytes))) ??
      complete.deserialize(serialize(context, maxBytes)),
    diff(base, final) {
      const changes = attempt('diff', () => {
        const result = inner.diff?.(base, final);
        if (result === undefined || (owns(result.added) && owns(result.replaced))) return result;
        throw new Error('it did not return { added, replaced }');
      });
      return changes ?? { added: final, replaced: complete.newInstance() };
    },
    toText: (context, maxBytes) =>
      inner.toText && inner.fromText ? (ownText(context, maxBytes) ?? '') : packedText(context, maxBytes),
    fromText: (text) =>
      inner.toText && inner.fromText
        ? (make('fromText', () => inner.fromText?.(text)) ?? complete.newInstance())
        : fromPackedText(text),
    isEmpty: (context) => serialize(context).length === 0,
    overflow: () => complete.newInstance(),
    toReply({ added, replaced }, maxBytes) {
      const whole = serialize(added);
      if (whole.length === 0) return whole;
      const reply = toFrames(whole, serialize(replaced));
      if (reply.length <= maxBytes) return reply;
      report('trimmed', `A reply of ${reply.length} bytes was trimmed to ${maxBytes}`);
      // Which values a trimmed context replaces is unknown, so it replaces none.
      const part = serialize(added, frameRoom(Math.max(0, maxBytes - 1)));
      return part.length === 0 ? part : toFrames(part, new Uint8Array(0));
    },
  };
  return complete;
}

function attempt<T>(method: string, call: () => T): T | undefined {
  try {
    return call();
  } catch (error) {
    report('provider-failed', `The baggage provider failed in ${method}(): ${describe(error)}`);
    return undefined;
  }
}
