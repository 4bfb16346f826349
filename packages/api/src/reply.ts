import { report } from './diagnostics';
import { frameExtent } from './frame';
import { admitBytes, fromBytes } from './intake';
import type { BaggageContext } from './provider';
import { changesOf, contextOf } from './scope';
import { state } from './state';
import type { Slot } from './slot';

/** What `scope` has changed so far, with the changes of `sender` when that is a fork of it at any depth. */
export function replyOf(scope: Slot, maxBytes: number, sender: Slot | undefined = scope): Uint8Array {
  const { provider } = state;
  const forks: Slot[] = [];
  let slot: Slot | undefined = sender;
  for (; slot !== undefined && slot !== scope; slot = slot.parent) forks.push(slot);
  let context = contextOf(scope);
  for (const fork of slot === scope ? forks.reverse() : []) {
    const { added, replaced } = changesOf(fork);
    context = provider.join(context, added, replaced);
  }
  return provider.toReply(provider.diff(scope.base, context), maxBytes);
}

/** `context` with a reply's changes applied. Of a damaged reply, what was added counts and nothing is replaced. */
export function applyReply(context: BaggageContext, reply: unknown): BaggageContext {
  const { provider } = state;
  const bytes = admitBytes(reply);
  if (bytes === undefined) return provider.join(context, provider.overflow());
  if (bytes.length === 0) return context;

  const first = frameExtent(bytes, 0);
  if (typeof first !== 'object') return damaged(context, 'its first length is malformed');
  const added = upstreamPart(fromBytes(bytes.subarray(first.start, first.end)));
  if (first.end > bytes.length) return damaged(provider.join(context, added), 'its first frame is cut short');

  const second = frameExtent(bytes, first.end);
  if (typeof second !== 'object' || second.end > bytes.length) {
    report('malformed-reply', "A reply's second frame is damaged, so its values overwrite nothing");
    return provider.join(context, added);
  }
  return provider.join(context, added, fromBytes(bytes.subarray(second.start, second.end)));
}

/** A peer may put in a reply what flows only downstream, such as its span. A diff leaves that out. */
function upstreamPart(added: BaggageContext): BaggageContext {
  const { provider } = state;
  return provider.kind === 'atoms' ? provider.diff(provider.newInstance(), added).added : added;
}

function damaged(context: BaggageContext, cause: string): BaggageContext {
  report('malformed-reply', `Some or all of a reply was lost: ${cause}`);
  return context;
}
