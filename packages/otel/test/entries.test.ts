import { baggageEntryMetadataFromString, context, propagation, ROOT_CONTEXT } from '@opentelemetry/api';
import { ActiveBaggage, Baggage, defineLocal, Items } from 'baggage-plane';
import { BaggagePlanePropagator } from 'baggage-plane/otel';
import fc from 'fast-check';
import { scopeOf } from '../src/scoped-context';
import { entries, pause, request, rows, sent, tenant, usePlane } from './bridge';
import { adding, plain, startSdk } from './sdk';

const atSpanStart = [];
const tracer = startSdk(new BaggagePlanePropagator(), [
  { onStart: (_span, parent) => atSpanStart.push(plain(propagation.getBaggage(parent))), onEnd() {} },
]);
const codes = usePlane('otel');

const items = () => Object.fromEntries(Items.entries());
const replacing = (baggage) => propagation.setBaggage(context.active(), baggage);
const without = (key) => replacing(propagation.getActiveBaggage().removeEntry(key));

function expectBoth(expected) {
  expect(items()).toEqual(expected);
  expect(entries()).toEqual(expected);
}

const PLACES = {
  'in a request': (fn) => request('a=1', fn),
  'in a child span': (fn) => request('a=1', () => tracer.startActiveSpan('child', fn)),
  'in ActiveBaggage.run': (fn) => ActiveBaggage.run(Baggage.fromText('a=1'), fn),
  'in a fork': (fn) => request('a=1', () => ActiveBaggage.fork(fn)),
};

describe.each(Object.entries(PLACES))('%s', (_place, within) => {
  test('OpenTelemetry sees what Items sets and deletes', () =>
    within(async () => {
      expectBoth({ a: '1' });
      Items.set('b', '2');
      await pause();
      expectBoth({ a: '1', b: '2' });
      Items.delete('a');
      expectBoth({ b: '2' });
      expect(sent()).toBe('b=2');
      Items.delete('b');
      expect(propagation.getActiveBaggage()).toBeUndefined();
    }));

  test('Items sees what OpenTelemetry sets and removes, under that context only', () =>
    within(async () => {
      await context.with(adding({ b: '2' }), async () => {
        await pause();
        expectBoth({ a: '1', b: '2' });
        context.with(without('a'), () => {
          expectBoth({ b: '2' });
          expect(sent()).toBe('b=2');
        });
        tracer.startActiveSpan('child', () => expectBoth({ a: '1', b: '2' }));
      });
      expectBoth({ a: '1' });
      expect(codes).toEqual([]);
    }));

  test('the later write to a key wins, whichever API made it', () =>
    within(() => {
      Items.set('k', 'first');
      context.with(adding({ k: 'second' }), () => {
        expect(Items.values('k')).toEqual(['second']);
        Items.set('k', 'third');
        expectBoth({ a: '1', k: 'third' });
      });
      expect(Items.values('k')).toEqual(['third']);
      context.with(adding({ k: 'fourth' }), () => {
        Items.delete('k');
        expectBoth({ a: '1' });
      });
      context.with(without('a'), () => Items.set('a', 'back'));
      expectBoth({ a: 'back' });
    }));

  test('a write under setBaggage reaches the scope, and the entries set there do not', () =>
    within(async () => {
      await context.with(adding({ a: 'scoped', b: 'scoped' }), () =>
        tracer.startActiveSpan('child', async () => {
          await pause();
          Items.set('c', '3');
          rows.add(2);
          await ActiveBaggage.fork(async () => rows.add(3));
          expectBoth({ a: 'scoped', b: 'scoped', c: '3' });
        }),
      );
      expectBoth({ a: '1', c: '3' });
      expect(rows.get()).toBe(5);
    }));

  test('deleteBaggage hides items and typed bags, keeps locals, and lets nothing flow back', () =>
    within(() => {
      const log = defineLocal('log');
      log.set('logger');
      tenant.set('acme');
      context.with(propagation.deleteBaggage(context.active()), () => {
        expect([items(), tenant.get(), log.get()]).toEqual([{}, undefined, 'logger']);
        expect([propagation.getActiveBaggage(), sent()]).toEqual([undefined, undefined]);
        Items.set('b', '2');
        expect(sent()).toBe('b=2');
      });
      expectBoth({ a: '1' });
      expect(tenant.get()).toBe('acme');
    }));
});

test("a write in a child span reaches the request's scope", () =>
  request('', async () => {
    await tracer.startActiveSpan('child', () =>
      tracer.startActiveSpan('grandchild', async () => {
        await pause();
        Items.set('k', 'v');
        rows.add(1);
      }),
    );
    expect([items(), rows.get()]).toEqual([{ k: 'v' }, 1]);
  }));

test('concurrent siblings keep their own entries and share their writes', () =>
  request('', async () => {
    const sibling = (name) =>
      context.with(adding({ who: name }), async () => {
        await pause();
        Items.set(name, 'done');
        rows.add(1);
        await pause();
        return [sent(), entries()];
      });
    const [[header, seen], [, other]] = await Promise.all([sibling('x'), sibling('y')]);
    expect(seen).toEqual({ who: 'x', x: 'done', y: 'done' });
    expect(other.who).toBe('y');
    expect(header).toMatch(/^_bp=[\w-]+,who=x,x=done,y=done$/);
    expect([items(), rows.get()]).toEqual([{ x: 'done', y: 'done' }, 2]);
  }));

test('a Baggage that was read does not change afterwards', () =>
  request('a=1', () => {
    const before = propagation.getActiveBaggage();
    Items.set('a', '2');
    expect([plain(before), entries()]).toEqual([{ a: '1' }, { a: '2' }]);
  }));

test('a span processor sees the items as they are when a span starts', () =>
  request('a=1', () => {
    Items.set('b', '2');
    tracer.startSpan('child');
    expect(atSpanStart.at(-1)).toEqual({ a: '1', b: '2' });
  }));

test('_bp never shows as an entry, and setBaggage leaves typed bags alone', () =>
  request(Baggage.toText(tenant.setIn(Items.setIn(null, '_bp', 'item'), 'acme')), () => {
    expect(propagation.getActiveBaggage().getAllEntries()).toEqual([]);
    context.with(replacing(propagation.createBaggage({ a: { value: '1' } })), () => {
      expect([entries(), tenant.get(), Items.get('_bp')]).toEqual([{ a: '1' }, 'acme', 'item']);
      expect(tenant.getFrom(Baggage.fromText(sent()))).toBe('acme');
    });
    expect(codes).toEqual([]);
    context.with(adding({ _bp: 'AAAA' }), () => expect(entries()).toEqual({}));
    expect(codes).toEqual(['otel-packed-entry']);
    expect(process.emitWarning).toHaveBeenCalledTimes(1);
  }));

describe('metadata', () => {
  const described = (text) =>
    replacing(
      propagation.createBaggage({ k: { value: 'v', metadata: baggageEntryMetadataFromString(text) } }),
    );

  test("is the item's W3C properties, which last until the item is set again", () =>
    request('k=v;p;q=1', () => {
      expect([entries(), items()]).toEqual([{ k: 'v;p;q=1' }, { k: 'v' }]);
      expect(sent(adding({ z: '1' }))).toBe('k=v;p;q=1,z=1');
      expect(sent(adding({ k: 'v' }))).toBe('k=v');
      context.with(described(' ttl = 3 ; x'), () =>
        expect(Baggage.toText(ActiveBaggage.get())).toBe('k=v;ttl=3;x'),
      );
      context.with(described('other'), () => rows.add(1));
      expect(entries()).toEqual({ k: 'v;p;q=1' });
      Items.set('k', 'w');
      expect(entries()).toEqual({ k: 'w' });
    }));

  test('that is not legal in a header travels in _bp, and adds no member or line', () => {
    const header = request('', () => sent(described('a,admin=1\r\nb')));
    expect(header).toMatch(/^_bp=[\w-]+,k=v$/);
    expect(request(header, entries)).toEqual({ k: 'v;a,admin=1\r\nb' });
  });
});

test('an entry that setBaggage passes on unchanged keeps the values that a join left in conflict', () =>
  request('k=a', () => {
    ActiveBaggage.join(Baggage.fromText('k=b'));
    context.with(adding({ z: '1' }), () => expect(Items.values('k')).toEqual(['a', 'b']));
    context.with(adding({ k: 'c' }), () => rows.add(1));
    expect(Items.values('k')).toEqual(['a', 'b']);
  }));

test('a join under setBaggage does not carry the entry out', () =>
  request('', () => {
    context.with(adding({ j: 'scoped', k: 'scoped' }), () => {
      ActiveBaggage.join(Items.setIn(ActiveBaggage.branch(), 'k', 'joined'));
    });
    expect([items(), Items.values('k')]).toEqual([{ k: 'joined' }, ['joined']]);
  }));

test('a reply made under setBaggage has the writes and not the entries', () => {
  const reply = request('', () => {
    Items.set('before', '1');
    return context.with(adding({ scoped: '1' }), () => (Items.set('after', '1'), ActiveBaggage.replyBytes()));
  });
  request('', () => {
    ActiveBaggage.joinReply(reply);
    expectBoth({ after: '1', before: '1' });
  });
});

test('ActiveBaggage.set under setBaggage replaces the entries too', () =>
  request('a=1', () => {
    context.with(adding({ b: '2', c: '3' }), () => {
      ActiveBaggage.set(Baggage.fromText('b=2'));
      expectBoth({ b: '2' });
    });
    expectBoth({ b: '2' });
  }));

test('a long chain of setBaggage calls does not deepen the stack', () =>
  request('', () => {
    let chain = context.active();
    for (let n = 0; n < 20_000; n++) chain = adding({ n: String(n) }, chain);
    context.with(chain, () => Items.set('k', 'v'));
    expect([sent(chain), sent()]).toEqual(['k=v,n=19999', 'k=v']);
  }));

test('a chain of setBaggage calls, each with a new key in place of the last, keeps no trace of the old ones', () =>
  request('gone=1,kept=1', () => {
    let chain = without('gone');
    for (let n = 0; n < 4000; n++) {
      const next = propagation
        .getBaggage(chain)
        .removeEntry(`k${n - 1}`)
        .setEntry(`k${n}`, { value: '1' });
      chain = propagation.setBaggage(chain, next);
    }
    expect(sent(chain)).toBe('k3999=1,kept=1');
    // Each call copies these, so their number is what makes a chain linear.
    expect(scopeOf(chain).edits.size).toBeLessThan(20);
  }));

describe('entries that are moved to another context', () => {
  const HEADER = Baggage.toText(rows.addIn(tenant.setIn(Baggage.fromText('a=1,b=2'), 'acme'), 5));
  const arrived = (baggage = HEADER) =>
    propagation.getBaggage(propagation.extract(ROOT_CONTEXT, { baggage }));
  const read = () => [items(), tenant.get(), rows.get()];

  test('bring their typed bags to one with no scope, also when they are edited or there are no others', () => {
    const edited = arrived().removeEntry('a').setEntry('c', { value: '3' }).removeEntries('b');
    const moved = (baggage) => request(sent(propagation.setBaggage(ROOT_CONTEXT, baggage)), read);
    expect(sent(propagation.setBaggage(ROOT_CONTEXT, arrived()))).toBe(HEADER);
    expect(moved(edited)).toEqual([{ c: '3' }, 'acme', 5]);
    expect(moved(arrived(HEADER.split(',')[0]))).toEqual([{}, 'acme', 5]);
    expect(moved(arrived().clear())).toEqual([{}, undefined, 0]);
    expect(context.with(propagation.setBaggage(ROOT_CONTEXT, edited), read)).toEqual([{ c: '3' }, 'acme', 5]);
  });

  test("bring them to another request's, which stays as it was", () =>
    request(Baggage.toText(tenant.setIn(Baggage.fromText('z=1'), 'zenith')), () => {
      expect(context.with(replacing(arrived()), read)).toEqual([{ a: '1', b: '2' }, 'acme', 5]);
      expect(read()).toEqual([{ z: '1' }, 'zenith', 0]);
    }));

  test('do not undo what their own request has written since', () =>
    request(HEADER, () => {
      const earlier = propagation.getActiveBaggage();
      tenant.set('zenith');
      context.with(replacing(earlier), () => rows.add(1));
      expect(read()).toEqual([{ a: '1', b: '2' }, 'zenith', 6]);
    }));
});

test('outside any scope, entries are read and sent, and a write is dropped with a diagnostic', () => {
  const shared = adding({ a: '1' }, ROOT_CONTEXT);
  context.with(shared, () => {
    Items.set('b', '2');
    expectBoth({ a: '1' });
    expect([sent(), codes]).toEqual(['a=1', ['no-scope']]);
    ActiveBaggage.run(ActiveBaggage.get(), () => (Items.set('b', '2'), expectBoth({ a: '1', b: '2' })));
    ActiveBaggage.run(null, () => expectBoth({}));
  });
  expect(sent(shared)).toBe('a=1');
});

test('any sequence of writes through both APIs matches a model of shadowed keys', () => {
  const key = fc.constantFrom('a', 'b', 'my key', '__proto__', 'é');
  const value = fc.option(fc.constantFrom('', '1', 'x,y;z', '€'), { nil: undefined });
  const step = fc.tuple(fc.constantFrom('items', 'otel', 'leave'), key, value);
  const present = (...maps) =>
    Object.fromEntries([...new Map(maps.flatMap((map) => [...map]))].filter(([, v]) => v !== undefined));
  const check = (steps) =>
    request('a=0', () => {
      const scope = new Map([['a', '0']]);
      const stack = [{ otel: context.active(), shadow: new Map() }];
      for (const [kind, k, v] of steps) {
        const { otel, shadow } = stack.at(-1);
        const changes = (shadow.has(k) ? shadow : scope).get(k) !== v;
        if (kind === 'items') {
          context.with(otel, () => Items.set(k, v));
          if (changes) scope.set(k, v);
          if (changes) shadow.delete(k);
        } else if (kind === 'otel') {
          const baggage = propagation.getBaggage(otel) ?? propagation.createBaggage();
          const next = v === undefined ? baggage.removeEntry(k) : baggage.setEntry(k, { value: v });
          stack.push({
            otel: propagation.setBaggage(otel, next),
            shadow: new Map(changes ? [...shadow, [k, v]] : shadow),
          });
        } else if (stack.length > 1) stack.pop();
        for (const level of stack) {
          const expected = present(scope, level.shadow);
          context.with(level.otel, () => expectBoth(expected));
          expect(request(sent(level.otel), entries)).toEqual(expected);
        }
      }
    });
  fc.assert(fc.property(fc.array(step, { maxLength: 12 }), check), { seed: 5, numRuns: 200 });
});
