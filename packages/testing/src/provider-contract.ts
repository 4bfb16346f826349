import assert from 'node:assert/strict';
import { Buffer } from 'node:buffer';
import type { BaggageProvider } from '../../api/src';
import { describe, isBytes } from '../../api/src/internal';
import { toContract, type Checks, type ContractCheck } from './contract';
import { overwriteChecks, replyChecks } from './reply-checks';
import { limitsBelow, type Subject } from './subject';

/** How the suite fills and compares contexts, which are opaque to it. */
export interface ProviderContractOptions<C> {
  /**
   * Records fact number `n`, from 1 up, and returns the context that has it, which may be `context` itself.
   * The same `n` is the same fact each time, and different facts do not conflict.
   */
  write: (context: C, n: number) => C;
  /**
   * For a provider in which a later write supersedes an earlier one: puts value number `n`, from 1 up, in place of
   * all that one field holds, and leaves the facts of `write` alone. It brings in the checks of overwriting.
   */
  overwrite?: (context: C, n: number) => C;
  /** Plain data that is deeply equal for equal contexts. By default, their serialized bytes. */
  read?: (context: C) => unknown;
}

const SAMPLES = [[1], [2], [1, 2], [2, 3, 4], [1, 2, 3, 4, 5, 6, 7, 8]];
const TOKEN = "[\\w!#$%&'*+.^`|~-]+";
const VALUE = '[ \\t]*=[ \\t]*[!#-+\\--:<-\\[\\]-~]*';
const MEMBER = new RegExp(`^${TOKEN}${VALUE}([ \\t]*;[ \\t]*${TOKEN}(${VALUE})?)*$`);

/** What the facades rely on in a provider. The checks of an optional method are there only if it is. */
export function providerContract<C>(
  provider: BaggageProvider<C>,
  options: ProviderContractOptions<C>,
): ContractCheck[] {
  if (typeof provider?.newInstance !== 'function') {
    throw new TypeError(`providerContract takes a provider, not ${describe(provider)}`);
  }
  if (typeof options?.write !== 'function') {
    throw new TypeError('providerContract needs { write }, to fill contexts with');
  }
  const { write, read = (context) => Buffer.from(provider.serialize(context)).toString('hex') } = options;
  const subject: Subject<C> = {
    provider,
    write,
    of: (...facts) => facts.reduce((context, n) => write(context, n), provider.newInstance()),
    same(actual, expected, what) {
      assert.ok(provider.isValid(actual), `${what} is ${describe(actual)}, which isValid refuses`);
      try {
        assert.deepEqual(read(actual), read(expected));
      } catch (error) {
        assert.fail(`${what} is wrong. ${(error as Error).message}`);
      }
    },
  };
  return toContract({
    ...valueChecks(subject),
    ...joinChecks(subject),
    ...byteChecks(subject),
    ...replyChecks(subject),
    ...(options.overwrite && overwriteChecks(subject, options.overwrite)),
    ...(provider.discard && discardChecks(subject)),
    ...(provider.trim && trimChecks(subject)),
    ...(provider.diff && diffChecks(subject)),
    ...((provider.toText !== undefined || provider.fromText !== undefined) && textChecks(subject)),
  });
}

function valueChecks<C>({ provider, write, of, same }: Subject<C>): Checks {
  return {
    'the write option gives contexts that can be told apart'() {
      same(of(1, 2), of(1, 2), 'A context written again');
      assert.throws(() => same(of(1), of(), ''), 'Fact 1 reads the same as the empty context');
      assert.throws(() => same(of(1), of(2), ''), 'Facts 1 and 2 read the same');
    },
    'isValid accepts its own contexts and no others'() {
      for (const context of [of(), of(1)]) assert.equal(provider.isValid(context), true);
      const foreign = new (class ForeignContext {})();
      for (const value of [undefined, null, Symbol(), new Uint8Array(1), foreign]) {
        assert.equal(provider.isValid(value), false, `isValid accepts ${describe(value)}`);
      }
    },
    'newInstance is empty, whatever was written to earlier ones'() {
      of(1);
      assert.equal(provider.serialize(of()).length, 0, 'The empty context must serialize to zero bytes');
    },
    'a branch starts equal, and writes to either side do not show in the other'() {
      const trunk = of(1);
      const [first, second] = [provider.branch(trunk), provider.branch(trunk)];
      same(first, of(1), 'A new branch');
      write(first, 2);
      same(trunk, of(1), 'A context whose branch was written to');
      write(trunk, 3);
      same(second, of(1), 'A branch whose origin was written to');
    },
  };
}

function joinChecks<C>({ provider, write, of, same }: Subject<C>): Checks {
  return {
    'join with the empty context changes nothing'() {
      same(provider.join(of(1, 2), of()), of(1, 2), 'join(context, empty)');
      same(provider.join(of(), of(1, 2)), of(1, 2), 'join(empty, context)');
    },
    'join keeps both sides, in either order'() {
      same(provider.join(of(1), of(2)), of(1, 2), 'join(a, b)');
      same(provider.join(of(2), of(1)), of(1, 2), 'join(b, a)');
    },
    'join counts what both sides hold once'() {
      for (const facts of SAMPLES)
        same(provider.join(of(...facts), of(...facts)), of(...facts), 'join(a, a)');
      same(provider.join(of(1, 2), of(1, 3)), of(1, 2, 3), 'The join of two branches');
    },
    'join gives the same however it is grouped'() {
      same(provider.join(provider.join(of(1), of(2)), of(3)), of(1, 2, 3), 'join(join(a, b), c)');
      same(provider.join(of(1), provider.join(of(2), of(3))), of(1, 2, 3), 'join(a, join(b, c))');
    },
    'join with a base keeps what each side added, and leaves the base alone'() {
      const base = of(1);
      const joined = provider.join(write(provider.branch(base), 2), write(provider.branch(base), 3), base);
      same(joined, of(1, 2, 3), 'join(left, right, base)');
      same(base, of(1), 'The base after a join');
    },
  };
}

function byteChecks<C>({ provider, of, same }: Subject<C>): Checks {
  return {
    'a context survives serialize and deserialize'() {
      for (const facts of [[], ...SAMPLES]) {
        const bytes = provider.serialize(of(...facts));
        assert.ok(isBytes(bytes), `serialize returned ${describe(bytes)}, not a Uint8Array`);
        same(provider.deserialize(new Uint8Array(bytes)), of(...facts), 'A deserialized context');
      }
    },
    'deserialize reads a view into a larger buffer'() {
      const bytes = provider.serialize(of(1, 2));
      const padded = new Uint8Array(bytes.length + 16).fill(0xff);
      padded.set(bytes, 8);
      same(provider.deserialize(padded.subarray(8, -8)), of(1, 2), 'A context read from a view');
    },
    'the caller may reuse the bytes that it gave or got'() {
      // A Buffer, because its slice() does not copy.
      const given = Buffer.from(provider.serialize(of(1, 2)));
      const received = provider.deserialize(given);
      given.fill(0xff);
      same(received, of(1, 2), 'A context whose input was then overwritten');
      const sent = of(1, 2);
      provider.serialize(sent).fill(0xff);
      same(sent, of(1, 2), 'A context whose output was then overwritten');
    },
    'serialize keeps to any limit, with bytes that can be read, and leaves the context whole'() {
      const context = of(1, 2, 3);
      const size = provider.serialize(context).length;
      for (const limit of limitsBelow(size)) {
        const bytes = provider.serialize(context, limit);
        assert.ok(bytes.length <= limit, `serialize gave ${bytes.length} bytes for a limit of ${limit}`);
        assert.ok(provider.isValid(provider.deserialize(bytes)), `Unreadable at a limit of ${limit}`);
      }
      same(provider.deserialize(provider.serialize(context, size)), of(1, 2, 3), 'A context that just fits');
    },
    'damaged bytes give a usable context or an exception'() {
      const whole = Buffer.from(provider.serialize(of(1, 2, 3)));
      for (const at of limitsBelow(whole.length)) {
        for (const bytes of [whole.subarray(0, at), Buffer.from(whole).fill(0xff, at, at + 1)]) {
          let context: C;
          try {
            context = provider.deserialize(bytes);
          } catch {
            continue;
          }
          assert.ok(
            provider.isValid(context),
            `deserialize gave ${describe(context)} for damage at byte ${at}`,
          );
          provider.serialize(provider.join(context, of(4)));
        }
      }
    },
  };
}

function discardChecks<C>({ provider, of, same }: Subject<C>): Checks {
  return {
    'discarding a context leaves its branches and its origin whole'() {
      const trunk = of(1);
      const kept = provider.branch(trunk);
      provider.discard?.(provider.branch(trunk));
      same(trunk, of(1), 'A context whose branch was discarded');
      provider.discard?.(trunk);
      same(kept, of(1), 'A branch whose origin was discarded');
    },
  };
}

function trimChecks<C>({ provider, of, same }: Subject<C>): Checks {
  const trim = (limit: number): C => provider.trim?.(of(1, 2, 3), limit) as C;
  return {
    'trim keeps to any limit, and changes nothing that fits'() {
      const size = provider.serialize(of(1, 2, 3)).length;
      for (const limit of limitsBelow(size)) {
        const { length } = provider.serialize(trim(limit));
        assert.ok(length <= limit, `trim left ${length} bytes for a limit of ${limit}`);
      }
      same(trim(size), of(1, 2, 3), 'A context trimmed to its own size');
    },
  };
}

function diffChecks<C>({ provider, write, of, same }: Subject<C>): Checks {
  const sent = (context: C): C => provider.deserialize(provider.serialize(context));
  return {
    'the changes from diff apply to a context that has moved on, also as bytes, also twice'() {
      const base = of(1);
      const final = write(provider.branch(base), 3);
      const { added, replaced } = provider.diff?.(base, final) as { added: C; replaced: C };
      same(base, of(1), 'The base after diff');
      same(final, of(1, 3), 'The final context after diff');
      const once = provider.join(of(1, 2), sent(added), sent(replaced));
      same(once, of(1, 2, 3), 'A context with the changes applied');
      same(provider.join(once, added, replaced), of(1, 2, 3), 'A context with the changes applied twice');
    },
  };
}

function textChecks<C>({ provider, of, same }: Subject<C>): Checks {
  // The facades always give a limit.
  const toText = (context: C, limit = Number.MAX_SAFE_INTEGER): string =>
    provider.toText?.(context, limit) as string;
  return {
    'a context survives toText and fromText'() {
      const paired = provider.toText !== undefined && provider.fromText !== undefined;
      assert.ok(paired, 'A provider needs both toText and fromText, or neither');
      assert.equal(toText(of()), '', 'The empty context must be the empty text');
      for (const facts of SAMPLES) {
        same(provider.fromText?.(toText(of(...facts))) as C, of(...facts), 'A context read from text');
      }
    },
    'toText gives a W3C baggage header within any limit'() {
      for (const limit of limitsBelow(toText(of(1, 2, 3)).length + 1)) {
        const text = toText(of(1, 2, 3), limit);
        assert.ok(text.length <= limit, `toText gave ${text.length} characters for a limit of ${limit}`);
        for (const member of text === '' ? [] : text.split(/[ \t]*,[ \t]*/)) {
          assert.ok(MEMBER.test(member), `${describe(member)} is not a W3C baggage member`);
        }
      }
    },
  };
}
