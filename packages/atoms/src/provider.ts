import { report, type CompleteProvider } from '../../api/src/internal';
import { MARKER } from './atom';
import { fromByteString, toByteString } from './byte-string';
import { decode, encode, isIntact, sizeOf, trim } from './codec';
import { atomsOf, Context, EMPTY, isContext, isEmpty, treeOf, wholeOf, withAtoms, withTree } from './context';
import { joinContexts } from './merge';
import { fromText } from './read-text';
import { toReply } from './reply';
import { summarize, type InspectOptions } from './summary';
import { diffContexts, ScopeTracker } from './tracker';
import { toText } from './write-text';

const OVERFLOW = withTree(EMPTY, [MARKER]);

NOT_IN_BROWSER: Object.defineProperty(Context.prototype, Symbol.for('nodejs.util.inspect.custom'), {
  value(this: Context, _depth: number, options: InspectOptions): string {
    return summarize(this, options);
  },
});

function trimContext(context: Context, maxBytes: number): Context {
  if (context.fittedAtoms?.maxBytes !== maxBytes || context.fittedAtoms.form.locals !== context.locals) {
    const whole = wholeOf(context);
    if (whole.bytes !== undefined && whole.bytes.length <= maxBytes) return context;
    const atoms = atomsOf(whole);
    const trimmed = trim(atoms, maxBytes);
    if (trimmed === atoms) return context;
    const loss = `A context of ${sizeOf(atoms)} bytes was trimmed to ${maxBytes}`;
    context.fittedAtoms = { maxBytes, form: withAtoms(whole, trimmed), loss };
  }
  report('trimmed', context.fittedAtoms.loss as string);
  return context.fittedAtoms.form;
}

function serialize(context: Context, maxBytes = Infinity): Uint8Array {
  const whole = wholeOf(trimContext(context, maxBytes));
  return fromByteString((whole.bytes ??= encode(atomsOf(whole))));
}

function deserialize(input: Uint8Array): Context {
  const bytes = toByteString(input);
  NOT_IN_BROWSER: if (bytes !== '' && isIntact(bytes)) {
    const context = new Context('');
    context.bytes = bytes;
    return context;
  }
  return withAtoms(EMPTY, decode(bytes));
}

const provider: CompleteProvider<Context> = {
  kind: 'atoms',
  isValid: isContext,
  newInstance: () => EMPTY,
  branch: (context) => context,
  join: joinContexts,
  serialize,
  deserialize,
  discard: () => undefined,
  trim: trimContext,
  diff: (base, final) => diffContexts(base, final),
  track: () => new ScopeTracker(),
  toText,
  fromText,
  isEmpty,
  overflow: () => OVERFLOW,
  toReply: ({ added, replaced }, maxBytes) =>
    toReply({ added: treeOf(added), replaced: treeOf(replaced) }, maxBytes),
};

/** The default provider: immutable contexts in the Tracing Plane's binary format. */
export const atomsProvider = provider as unknown as CompleteProvider;
