const assert = require('node:assert/strict');
const { AsyncLocalStorage } = require('node:async_hooks');
const { EventEmitter } = require('node:events');
const { Readable } = require('node:stream');
const { describe, test } = require('node:test');
const { setImmediate: turn } = require('node:timers/promises');
const { asTenant, inTurn, load, rowsOf } = require('./rig.cjs');

const copies = load();

for (const [a, b] of inTurn(copies)) {
  describe(`${a.name} with ${b.name}`, () => {
    test("each sees the other's scope, items, fields and locals", () =>
      asTenant(a, 'acme', async () => {
        const local = a.defineLocal('user');
        local.set('ada');
        await turn();
        b.Items.set('zone', 'eu');
        rowsOf(b).add(2);
        rowsOf(a).add(3);
        assert.deepEqual([b.Items.get('tenant'), a.Items.get('zone'), rowsOf(b).get()], ['acme', 'eu', 5]);
        assert.equal(b.ActiveBaggage.fork(local.get), 'ada');
        assert.throws(() => b.defineBag(7, { rows: [0, b.t.string] }));
      }));

    test("contexts and types made by one are the other's too", () => {
      const base = rowsOf(a).addIn(a.Baggage.fromText('k=0,kept=1;p'), 1);
      const left = rowsOf(a).addIn(a.Items.setIn(base, 'k', 'left'), 2);
      const right = rowsOf(b).addIn(b.Items.setIn(base, 'k', 'right'), 4);
      const joined = b.Baggage.join(left, right, base);
      for (const context of [
        joined,
        a.Baggage.fromText(b.Baggage.toText(joined)),
        b.Baggage.deserialize(a.Baggage.serialize(joined)),
      ]) {
        for (const copy of copies) {
          assert.deepEqual(
            [copy.Items.valuesFrom(context, 'k'), rowsOf(copy).getFrom(context)],
            [['left', 'right'], 7],
          );
          assert.match(copy.Baggage.toText(copy.Items.setIn(context, 'more', '1')), /kept=1;p/);
        }
      }
      const sides = b.Baggage.join(a.Baggage.fromText('x=1'), b.Baggage.fromText('y=2'));
      assert.deepEqual([a.Items.getFrom(sides, 'y'), b.Items.getFrom(sides, 'x')], ['2', '1']);
      const { tags } = a.defineBag('mixed', { tags: [0, b.t.map(a.t.string, a.t.set(b.t.int32))] }).fields;
      assert.deepEqual(tags.getFrom(tags.at('k').addIn(null, 1)), new Map([['k', [1]]]));
    });

    test('forks of either, nested and concurrent, rejoin with their overwrites', () =>
      asTenant(a, 'acme', async () => {
        a.Items.set('state', 'new');
        const work = (outer, inner, n) =>
          outer.ActiveBaggage.fork(async () => {
            await turn();
            await inner.ActiveBaggage.fork(async () => rowsOf(outer).add(n));
            inner.ActiveBaggage.fork(() => inner.Items.set('state', `s${n}`));
          });
        await Promise.all([work(a, b, 1), work(b, a, 2), work(b, b, 4)]);
        assert.deepEqual([rowsOf(a).get(), b.Items.values('state')], [7, ['s1', 's2', 's4']]);
        await work(b, a, 8);
        assert.deepEqual([rowsOf(b).get(), a.Items.values('state')], [15, ['s8']]);
      }));

    test('a fork does not rejoin a context that the other replaced', () =>
      asTenant(a, 'acme', async () => {
        const pending = a.ActiveBaggage.fork(() => turn().then(() => a.Items.set('late', '1')));
        b.ActiveBaggage.set(b.Baggage.fromText('tenant=next'));
        await pending;
        assert.deepEqual(a.Items.entries(), [['tenant', 'next']]);
      }));

    test("one replies from the other's scope, and either joins the reply", () => {
      for (const joiner of copies) {
        asTenant(a, 'acme', () => {
          const reply = a.ActiveBaggage.run(b.ActiveBaggage.branchBytes(), () => {
            a.ActiveBaggage.fork(() => rowsOf(b).add(3));
            a.Items.set('tenant', 'other');
            return b.ActiveBaggage.replyBytes();
          });
          joiner.ActiveBaggage.joinReply(reply);
          assert.deepEqual([rowsOf(a).get(), a.Items.values('tenant')], [3, ['other']]);
        });
      }
    });

    test('binding an emitter or a stream again moves it, whichever copy bound it first', async () => {
      for (const emitter of [new EventEmitter(), Readable.from([])]) {
        const seen = [];
        emitter.on('event', () => seen.push(a.Items.get('tenant')));
        for (const [at, copy] of [a, b, a].entries()) {
          asTenant(copy, `t${at}`, () => copy.ActiveBaggage.bind(emitter));
          emitter.emit('event');
        }
        assert.deepEqual(seen, ['t0', 't1', 't2']);
      }
    });

    test("a listener of one hears the other's diagnostics", (t) => {
      const codes = [];
      t.after(a.onDiagnostic(({ code }) => codes.push(code)));
      b.Baggage.deserialize(Uint8Array.of(9));
      assert.deepEqual(codes, ['malformed-bytes']);
    });

    test('calls of configure add up, and apply to both', (t) => {
      t.after(() =>
        a.configure({ maxBytes: 8192, maxIncomingBytes: '1mb', provider: 'atoms', transit: 'async-local' }),
      );
      a.configure({ maxBytes: 50 });
      b.configure({ maxIncomingBytes: 20 });
      for (const { Baggage, Items } of copies) {
        assert.doesNotMatch(Baggage.toText(Items.setIn(null, 'large', 'x'.repeat(60))), /large/);
        assert.deepEqual(Items.entriesFrom(Baggage.fromText(`k=${'x'.repeat(30)}`)), []);
      }
      a.configure({ provider: 'noop' });
      assert.equal(
        asTenant(b, 'acme', () => b.ActiveBaggage.fork(() => b.Items.get('tenant'))),
        undefined,
      );

      const storage = new AsyncLocalStorage();
      a.configure({
        provider: 'atoms',
        transit: { current: () => storage.getStore(), run: (scope, fn) => storage.run(scope, fn) },
      });
      asTenant(b, 'acme', () => {
        b.ActiveBaggage.fork(() => a.Items.set('tenant', 'forked'));
        assert.deepEqual([storage.getStore() !== undefined, b.Items.values('tenant')], [true, ['forked']]);
      });
    });

    test('a provider that one configured serves the other', (t) => {
      t.after(() => b.configure({ provider: 'atoms' }));
      a.configure({ provider: require('./highest.cjs') });
      b.ActiveBaggage.run(1, () => {
        b.ActiveBaggage.fork(() => a.ActiveBaggage.join(2));
        assert.equal(a.ActiveBaggage.get(), 2);
        b.ActiveBaggage.joinReply(
          b.ActiveBaggage.run(
            b.ActiveBaggage.branchBytes(),
            () => (b.ActiveBaggage.join(3), b.ActiveBaggage.replyBytes()),
          ),
        );
        assert.equal(a.ActiveBaggage.get(), 3);
      });
    });
  });
}

const [current, released] = ['current', 'released'].map((name) => copies.find((copy) => copy.name === name));

test("totals add up across the release's scopes and forks", () =>
  asTenant(released, 'acme', async () => {
    await released.ActiveBaggage.fork(async () => current.Totals.add('rows', 2));
    current.Totals.add('rows', 3);
    assert.equal(current.Totals.get('rows'), 5);
    assert.equal(
      released.ActiveBaggage.run(null, () => current.Totals.get('rows')),
      0,
    );
  }));
