import { execFile } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { setImmediate as turn } from 'node:timers/promises';
import { promisify } from 'node:util';
import { ActiveBaggage, Baggage, defineBag, Items, t } from 'baggage-plane';
import { knownBags } from '../../atoms/src/internal';
import { answer, call, changesIn, framesOf, Order, range, scoped, useDefaults } from './plane';

const codes = useDefaults();
const { fork, get, joinReply, replyBytes, run } = ActiveBaggage;
const { status, rows, ids, notes, state, least } = Order;
const concurrently = (...works) => Promise.all(works.map((work) => fork(() => turn().then(work))));

/** Runs `work` as a process that defines no bag would. */
function withoutSchema(work) {
  const known = [...knownBags];
  knownBags.clear();
  try {
    return work();
  } finally {
    for (const [root, bag] of known) knownBags.set(root, bag);
  }
}

describe('no loss is silent', () => {
  test.each([
    ['call', () => joinReply(Promise.resolve(answer(get(), () => rows.add(5))))],
    ['fork', () => fork(() => turn().then(() => rows.add(5)))],
  ])('a %s whose changes are dropped, since a fork has replaced its context, is missed', (_, begin) =>
    run(null, async () => {
      await fork(() => Promise.all([begin(), ActiveBaggage.set(get())]));
      expect([rows.get(), ActiveBaggage.missedReply()]).toEqual([0, true]);
    }),
  );

  scoped('the lines of a header are joined as its text is', () => {
    const line = () => Buffer.from(answer(null, () => rows.add(5))).toString('base64url');
    joinReply([line(), line()]);
    expect([rows.get(), ActiveBaggage.missedReply()]).toEqual([10, false]);
  });

  scoped('a loss two hops down arrives, although each request had a marker in the same place', () => {
    Items.set('large', 'x'.repeat(4500));
    for (let count = 0; count < 300; count++) call(() => rows.add(1));
    const limits = { request: 4096, reply: 1536 };
    call(() => call(() => (Items.set('blob', 'y'.repeat(1600)), rows.add(1000)), limits), limits);
    expect([rows.get(), rows.overflowed()]).toEqual([300, true]);
  });

  test('a fork passes on a loss that its base had too', () => {
    const cut = answer(null, () => notes.set('x'.repeat(99)), 10);
    const reply = answer(Baggage.trim(notes.setIn(null, 'x'.repeat(99)), 1), () =>
      fork(() => joinReply(cut)),
    );
    expect(notes.overflowedFrom(changesIn(reply)[0])).toBe(true);
  });

  test('a reply that is cut at any byte of its changes leaves a marker, and counts as missed', () => {
    const base = status.setIn(null, 'new');
    const reply = answer(base, () => (status.set('paid'), rows.add(5), ids.add('a'), ids.add('b')));
    for (let length = 1; length < reply.length; length++) {
      run(base, () => {
        joinReply(reply.subarray(0, length));
        expect([length, rows.overflowed(), status.overflowed(), ActiveBaggage.missedReply()]).toEqual([
          length,
          true,
          true,
          true,
        ]);
      });
    }
  });

  test.each(['A', 'AAAA!', '%%%', 'AQAA,?'])('the header text %j leaves a marker', (text) => {
    run(null, () => {
      joinReply(text);
      expect([rows.overflowed(), ActiveBaggage.missedReply(), codes[0]]).toEqual([
        true,
        true,
        'malformed-reply',
      ]);
    });
  });

  test('at every limit from one byte up, a reply fits and is whole or flagged', () => {
    const work = () => (rows.add(7), status.set('paid'));
    for (let limit = 1; limit < 50; limit++) {
      const reply = answer(null, work, limit);
      expect(reply.length).toBeLessThanOrEqual(limit);
      run(null, () => {
        joinReply(reply);
        expect([limit, rows.get() === 7 || rows.overflowed()]).toEqual([limit, true]);
      });
    }
  });

  test.each([
    ['a fork', (work) => fork(work)],
    ['a callee', (work) => call(work)],
  ])('%s that goes back to an earlier context never lowers a counter', (_, start) => {
    run(null, () => {
      rows.add(1);
      const kept = get();
      rows.add(100);
      start(() => ActiveBaggage.set(kept));
      expect(rows.get()).toBe(101);
    });
  });

  scoped('nor does a reply that names the higher total as replaced', () => {
    rows.add(1);
    const kept = get();
    rows.add(100);
    joinReply(Buffer.concat([Baggage.writeFrame(kept), Baggage.writeFrame(get())]));
    expect(rows.get()).toBe(101);
  });

  scoped('a fork that trims its own context deletes nothing from its parent', () => {
    ids.set(['a', 'b', 'c']);
    fork(() => {
      ActiveBaggage.update((context) => Baggage.trim(context, 12));
      ids.add('d');
    });
    expect(ids.get()).toEqual(['a', 'b', 'c', 'd']);
  });

  scoped('a fork that outlives the fork that started it still reaches the request', async () => {
    const { late } = fork(() => ({ late: fork(() => turn().then(() => rows.add(3))) }));
    await late;
    expect([rows.get(), codes]).toEqual([3, []]);
  });
});

describe('an overwrite wins', () => {
  function shippedAfterTrim() {
    Items.set('large', 'x'.repeat(100));
    state.set('new');
    return answer(ActiveBaggage.branchBytes(50), () => state.set('shipped'));
  }

  scoped('when a fork joins the reply to a trimmed call of its parent', () => {
    const reply = shippedAfterTrim();
    fork(() => joinReply(reply));
    expect([state.values(), ActiveBaggage.missedReply()]).toEqual([['shipped'], false]);
  });

  scoped('or is flagged, where it matters which of two calls a reply answers', () => {
    ActiveBaggage.branchBytes();
    joinReply(shippedAfterTrim());
    expect([state.values(), ActiveBaggage.missedReply()]).toEqual([['new', 'shipped'], true]);
  });

  scoped('with no flag, where it does not matter', () => {
    state.set('new');
    const first = answer(ActiveBaggage.branchBytes(3), () => state.set('shipped'));
    status.set('busy');
    const second = answer(ActiveBaggage.branchBytes(3), () => notes.set('left'));
    [first, second].forEach((reply) => joinReply(reply));
    expect([state.values(), notes.get(), ActiveBaggage.missedReply()]).toEqual([['shipped'], 'left', false]);
  });

  scoped('over a value that the callee was never sent', () => {
    notes.set('x'.repeat(200));
    state.set('new');
    for (const next of ['paid', 'shipped']) call(() => state.set(next), { request: 100 });
    expect([state.values(), state.overflowed()]).toEqual([['shipped'], false]);
  });

  scoped('but not over one that the caller wrote after the call started', () => {
    notes.set('x'.repeat(200));
    state.set('new');
    const reply = answer(ActiveBaggage.branchBytes(100), () => state.set('paid'));
    state.set('held');
    joinReply(reply);
    expect(state.values()).toEqual(['held', 'paid']);
  });

  scoped('while a set or a minimum that the callee was never sent keeps its values', () => {
    Items.set('large', 'x'.repeat(200));
    ids.add('a');
    least.add(5);
    call(() => (ids.add('b'), least.add(9)), { request: 100 });
    expect([ids.get(), least.get()]).toEqual([['a', 'b'], 5]);
  });

  scoped('although a later field is cut from its reply', () => {
    status.set('new');
    call(() => (status.set('paid'), notes.set('x'.repeat(2048))), { reply: 1536 });
    expect([status.values(), notes.overflowed()]).toEqual([['paid'], true]);
  });

  scoped('in a fork that has had such a reply', () => {
    state.set('new');
    ids.set(['a', 'b']);
    fork(() => {
      call(() => Items.set('blob', 'x'.repeat(2048)), { reply: 1536 });
      state.set('paid');
      ids.set(['c']);
    });
    expect([state.values(), ids.get(), state.overflowed()]).toEqual([['paid'], ['c'], true]);
  });

  scoped('at the top, through a relay that does not define the field and so keeps both values', () => {
    state.set('new');
    const paid = answer(null, () => state.set('paid'));
    const sent = ActiveBaggage.branchBytes();
    fork(() => {
      const relayed = withoutSchema(() =>
        answer(sent, () => {
          joinReply(paid);
          expect(state.values()).toEqual(['new', 'paid']);
        }),
      );
      notes.set('x'.repeat(200));
      ActiveBaggage.branchBytes(100);
      joinReply(relayed);
    });
    expect(state.values()).toEqual(['paid']);
  });

  scoped('and stays beside a concurrent one, even if it restores the value that was there', async () => {
    Items.set('mode', 'a');
    await concurrently(
      () => Items.set('mode', 'c'),
      () => (Items.set('mode', 'b'), Items.set('mode', 'a')),
    );
    expect(Items.values('mode')).toEqual(['a', 'c']);
  });

  scoped('whereas writing the value already held is no write', async () => {
    Items.set('mode', 'a');
    await concurrently(
      () => Items.set('mode', 'c'),
      () => Items.set('mode', 'a'),
    );
    expect(Items.values('mode')).toEqual(['c']);
  });
});

describe('a rejoin never empties a field', () => {
  test.each([[['hit', 'miss']], [['hit', 'miss', 'hit']], [['miss', 'hit', 'stale', 'miss']]])(
    'when forks set %j, round after round',
    (values) =>
      run(null, async () => {
        for (let round = 0; round < 3; round++) {
          await concurrently(...values.map((value) => () => Items.set('cache', value)));
          expect(Items.values('cache')).toEqual([...new Set(values)].sort());
        }
      }),
  );

  test('when replies do, or a join with a base', () => {
    const both = Baggage.joinAll(['cache=hit', 'cache=miss'].map(Baggage.fromText));
    const [hit, miss] = ['hit', 'miss'].map((value) => Items.setIn(both, 'cache', value));
    expect(Items.valuesFrom(Baggage.join(hit, miss, both), 'cache')).toEqual(['hit', 'miss']);
    run(both, () => {
      for (const value of ['hit', 'miss']) joinReply(answer(both, () => Items.set('cache', value)));
      expect(Items.values('cache')).toEqual(['hit', 'miss']);
    });
  });

  scoped('when each of two forks deletes the element that the other kept', async () => {
    ids.set(['1', '2']);
    await concurrently(
      () => ids.delete('1'),
      () => ids.delete('2'),
    );
    expect(ids.get()).toEqual(['1', '2']);
  });

  test.each([
    [['1', '2'], ['2']],
    [['1'], ['1']],
  ])('when a fork deletes 1 from %j, it leaves %j', (before, after) => {
    run(ids.setIn(null, before), () => {
      fork(() => ids.delete('1'));
      expect(ids.get()).toEqual(after);
    });
  });
});

describe("a reply's size follows what changed", () => {
  const { most, most64 } = defineBag(39, { most: [0, t.max], most64: [1, t.max64] }).fields;

  test.each([
    ['min', least, (n) => -1000 - n],
    ['max', most, (n) => 1000 + n],
    ['max64', most64, (n) => 2n ** 60n + BigInt(n)],
  ])('not how many concurrent calls have added to a %s', (_, field, valueOf) => {
    for (const base of [null, field.setIn(null, valueOf(-1))]) {
      const [one, many] = [1, 300].map((count) =>
        answer(base, () => {
          const sent = ActiveBaggage.branchBytes();
          for (const n of range(count)) joinReply(answer(sent, () => field.add(valueOf(n))));
        }),
      );
      expect([many.length, run(base, () => (joinReply(many), field.get()))]).toEqual([
        one.length,
        valueOf(299),
      ]);
    }
  });

  scoped('so 30 calls can each add to one set', () => {
    for (let count = 0; count < 30; count++) call(() => ids.add(randomUUID()), { reply: 60 });
    expect([ids.get().length, ids.overflowed()]).toEqual([30, false]);
  });

  test('and not what else the context holds', () => {
    const work = () => (ids.add('new'), status.set('paid'));
    const full = Items.setIn(ids.setIn(null, range(200).map(String)), 'large', 'x'.repeat(999));
    expect(answer(full, work)).toEqual(answer(null, work));
    expect(framesOf(answer(full, work))).toHaveLength(2);
  });
});

describe('a bag that flows only down', () => {
  const table = { deadline: [0, t.min64], spent: [1, t.counter] };
  const { deadline } = defineBag(31, table, { flow: 'down' }).fields;

  scoped('reaches callees and forks, and comes back from neither', () => {
    deadline.add(2n ** 62n + 1n);
    const tighten = () => {
      expect(deadline.get()).toBe(2n ** 62n + 1n);
      deadline.add(2n ** 62n);
      expect([deadline.get(), replyBytes().length]).toEqual([2n ** 62n, 0]);
    };
    fork(tighten);
    call(tighten);
    expect(deadline.get()).toBe(2n ** 62n + 1n);
  });

  scoped("is ignored in a peer's reply, but for a loss in it", () => {
    const sent = defineBag(32, { later: [0, t.bool] }).setIn(deadline.setIn(null, 1n), { later: true });
    joinReply(Buffer.concat([Baggage.writeFrame(sent), Baggage.writeFrame(null)]));
    expect(deadline.get()).toBeUndefined();
    expect(Baggage.isEmpty(get())).toBe(false);
    joinReply(Buffer.concat([Baggage.writeFrame(Baggage.trim(sent, 10)), Baggage.writeFrame(null)]));
    expect([deadline.get(), deadline.overflowed()]).toEqual([undefined, true]);
  });

  test('cannot be given another flow, and a bad option is named', () => {
    expect(() => defineBag(31, table)).toThrow("bag 31 is already defined with flow 'down'");
    expect(() => defineBag(30, {}, { flow: 'down' })).toThrow("already defined with flow 'both'");
    expect(() => defineBag(33, {}, { flow: 'up' })).toThrow(`'both' or 'down', not "up"`);
    expect(() => defineBag(33, {}, { flwo: 'down' })).toThrow('no option "flwo"');
    expect(() => defineBag(33, {}, 'down')).toThrow('takes an object of options');
  });
});

test('min64 and max64 have the wire of min and max, and all 64 bits', () => {
  const wide = defineBag(34, { low: [0, t.min64], high: [1, t.max64] });
  const narrow = defineBag(34, { low: [0, t.min], high: [1, t.max] });
  expect(Baggage.serialize(wide.setIn(null, { low: -5n, high: 300n }))).toEqual(
    Baggage.serialize(narrow.setIn(null, { low: -5, high: 300 })),
  );
  const sides = [2n ** 63n - 1n, 2n ** 63n - 2n].map((value) =>
    wide.setIn(null, { low: -value, high: value }),
  );
  expect(wide.getFrom(Baggage.joinAll(sides))).toEqual({ low: 1n - 2n ** 63n, high: 2n ** 63n - 1n });
  expect(() => wide.fields.low.addIn(null, 1)).toThrow(TypeError);
  expect(() => wide.fields.high.addIn(null, 2n ** 63n)).toThrow(RangeError);
});

scoped('fork keeps the members of a promise', async () => {
  const running = fork(() => promisify(execFile)(process.execPath, ['--version']));
  expect(running.child.pid).toEqual(expect.any(Number));
  expect((await running).stdout).toContain(process.version);
});
