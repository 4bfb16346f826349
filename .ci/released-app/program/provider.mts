import type { BaggageProvider } from 'baggage-plane/api';

/** Only the required methods. A context is a set of bytes, and `join` changes its left side, as it may. */
export const least: BaggageProvider<Set<number>> = {
  isValid: (value) => value instanceof Set,
  newInstance: () => new Set(),
  branch: (context) => new Set(context),
  join(left, right) {
    for (const fact of right) left.add(fact);
    return left;
  },
  serialize: (context, maxBytes) => Uint8Array.from(context).sort().slice(0, maxBytes),
  deserialize: (bytes) => new Set(bytes),
};

/** With each optional method too. */
const most: Required<BaggageProvider<Set<number>>> = {
  ...least,
  discard: () => {},
  trim: (context, maxBytes) => new Set(least.serialize(context, maxBytes)),
  diff: (base, final) => ({
    added: new Set([...final].filter((fact) => !base.has(fact))),
    replaced: new Set(),
  }),
  toText(context, maxBytes = Infinity) {
    const members = Array.from(least.serialize(context), (fact) => `f${fact}=1`);
    while (members.join(',').length > maxBytes) members.pop();
    return members.join(',');
  },
  fromText: (text) => new Set(Array.from(text.matchAll(/f(\d+)=1/g), (match) => Number(match[1]))),
};

export default most;
