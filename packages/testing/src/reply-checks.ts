import assert from 'node:assert/strict';
import { ActiveBaggage, Totals, type BaggageContext, type BaggageProvider } from '../../api/src';
import { asyncLocalTransit, completeProvider, state } from '../../api/src/internal';
import type { Checks } from './contract';
import { limitsBelow, type Subject } from './subject';

// These run the provider behind the facades, as a service would.

/** `work` must be synchronous, so that nothing else in the process meets the provider. */
function behindFacades(provider: BaggageProvider, work: () => void): void {
  const { provider: configured, transit } = state;
  state.provider = completeProvider(provider);
  state.transit = asyncLocalTransit();
  try {
    work();
  } finally {
    state.provider = configured;
    state.transit = transit;
  }
}

const run = <C, T>(context: C, work: () => T): T => ActiveBaggage.run(context as BaggageContext, work) as T;
const active = <C>(): C => ActiveBaggage.get() as C;

function change<C>(write: (context: C, n: number) => C, n: number): void {
  ActiveBaggage.update((context) => write(context as C, n) as BaggageContext);
}

export function replyChecks<C>({ provider, write, of, same }: Subject<C>): Checks {
  function replyTo(sent: C, maxBytes?: number): Uint8Array {
    return run(sent, () => {
      change(write, 1);
      Totals.add('cost', 5);
      return ActiveBaggage.replyBytes(maxBytes);
    });
  }

  return {
    "a fork's writes rejoin what its parent wrote meanwhile": () =>
      behindFacades(provider, () =>
        run(of(3), () => {
          const inParent = ActiveBaggage.bind(() => change(write, 2));
          ActiveBaggage.fork(() => {
            change(write, 1);
            inParent();
          });
          same(active(), of(1, 2, 3), 'A scope after its fork');
        }),
      ),
    "a reply brings a callee's writes and totals, once however often it is joined": () =>
      behindFacades(provider, () =>
        run(of(2, 3), () => {
          const reply = replyTo(of(3));
          for (const count of ['once', 'twice']) {
            ActiveBaggage.joinReply(reply);
            same(active(), of(1, 2, 3), `A scope that joined a reply ${count}`);
            assert.deepEqual([Totals.get('cost'), Totals.incomplete()], [5, false]);
          }
        }),
      ),
    'a reply that is cut to any limit is whole, or says that it is not': () =>
      behindFacades(provider, () => {
        for (const limit of limitsBelow(replyTo(of(3)).length).slice(1)) {
          run(of(3), () => {
            ActiveBaggage.joinReply(replyTo(of(3), limit));
            assert.ok(Totals.get('cost') === 5 || Totals.incomplete(), `Totals were lost at ${limit} bytes`);
            if (!ActiveBaggage.missedReply())
              same(active(), of(1, 3), `A scope after a reply of ${limit} bytes`);
          });
        }
      }),
  };
}

export function overwriteChecks<C>(subject: Subject<C>, overwrite: (context: C, n: number) => C): Checks {
  const { provider, write, of, same } = subject;
  const holding = (n: number): C => overwrite(of(1), n);
  const conflict = (): C => provider.join(holding(1), holding(2));
  const replyTo = (sent: C, work: () => void): Uint8Array =>
    run(sent, () => {
      work();
      return ActiveBaggage.replyBytes();
    });

  return {
    "a callee's overwrite wins, and what it left alone does not undo the caller's": () =>
      behindFacades(provider, () => {
        run(holding(1), () => {
          ActiveBaggage.joinReply(replyTo(holding(1), () => change(overwrite, 2)));
          same(active(), holding(2), 'A value that a callee overwrote');
        });
        run(holding(2), () => {
          ActiveBaggage.joinReply(replyTo(holding(1), () => change(write, 2)));
          same(active(), write(holding(2), 2), 'A value that the caller overwrote');
        });
      }),
    'a rejoin never empties a field that both sides hold'() {
      const joined = provider.join(overwrite(conflict(), 1), overwrite(conflict(), 2), conflict());
      const kept = [holding(1), holding(2), conflict()].some((expected) => {
        try {
          same(joined, expected, '');
          return true;
        } catch {
          return false;
        }
      });
      assert.ok(kept, 'Each side kept one value of a conflict, and the join has neither');
    },
    "a reply's size follows what changed, and not what else the context holds": () =>
      behindFacades(provider, () => {
        const sizeFrom = (sent: C): number => replyTo(sent, () => change(overwrite, 2)).length;
        assert.equal(
          replyTo(holding(1), () => undefined).length,
          0,
          'A reply with no changes must be zero bytes',
        );
        assert.equal(
          sizeFrom(overwrite(of(1, 2, 3, 4), 1)),
          sizeFrom(holding(1)),
          'Other facts made a reply larger',
        );
      }),
  };
}
