import { setImmediate as turn } from 'node:timers/promises';
import { ActiveBaggage, Baggage, configure, Items, Totals } from 'baggage-plane';
import * as api from 'baggage-plane/api';
import { state } from '../../api/src/internal';
import { answer, call, framesOf, noteOf, Order, range, replyWith, scoped, useDefaults } from './plane';

const codes = useDefaults();
const { fork, joinReply, missedReply, replyBytes, run } = ActiveBaggage;
const from = (sender, totals, flags = {}) =>
  replyWith({ sender: Buffer.from(sender.padEnd(8)), totals, ...flags });

describe('totals', () => {
  scoped('add up under each name, and are listed in order', () => {
    api.Totals.add('llm.tokens', 1200);
    Totals.add('db.ms', 0.5);
    Totals.add('llm.tokens', 34);
    Totals.add('__proto__', 0);
    expect(Totals.entries()).toEqual([
      ['__proto__', 0],
      ['db.ms', 0.5],
      ['llm.tokens', 1234],
    ]);
    expect([Totals.get('llm.tokens'), Totals.get('absent'), Totals.incomplete()]).toEqual([1234, 0, false]);
    expect(Baggage.isEmpty(ActiveBaggage.get())).toBe(true);
  });

  scoped('are shared with forks at once, and not with run', async () => {
    Totals.add('n', 1);
    const running = fork(async () => {
      Totals.add('n', 2);
      ActiveBaggage.discard();
      await turn();
      Totals.add('n', Totals.get('n'));
    });
    expect([Totals.get('n'), run(ActiveBaggage.branch(), () => Totals.get('n'))]).toEqual([3, 0]);
    await running;
    expect(Totals.get('n')).toBe(6);
  });

  test.each(['set', 'take', 'takeBytes', 'discard'])(
    'start anew at %s, without the forks of the earlier request',
    (method) =>
      run(null, async () => {
        Totals.add('n', 1);
        joinReply(replyWith({ missed: true }));
        const running = fork(() => turn().then(() => Totals.add('n', 5)));
        ActiveBaggage[method]();
        await running;
        expect([Totals.entries(), Totals.incomplete(), replyBytes().length]).toEqual([[], false, 0]);
      }),
  );

  scoped('cost a request that uses none no tally, even with forks and replies', () => {
    fork(() => call(() => Items.set('a', '1')));
    expect([Totals.get('n'), Totals.entries(), Totals.incomplete()]).toEqual([0, [], false]);
    expect(state.transit.current().account).toMatchObject({ tally: undefined });
  });

  test('are dropped outside any scope, with a diagnostic', () => {
    Totals.add('n', 1);
    joinReply(from('a', { n: 1 }));
    expect([Totals.get('n'), Totals.incomplete(), codes]).toEqual([0, false, ['no-scope', 'no-scope']]);
  });

  test.each([
    [1, 1],
    [undefined, 1],
    ['n', '1'],
    ['n', 1n],
    ['n', undefined],
  ])('throw for the types of %p and %p', (name, amount) => {
    expect(() => Totals.add(name, amount)).toThrow(TypeError);
  });

  describe.each([
    ['here', (name, amount) => Totals.add(name, amount)],
    ['from a peer', (name, amount) => joinReply(from('peer', { [name]: amount }))],
  ])('%s', (_, add) => {
    test.each([
      ['', 1],
      ['x'.repeat(129), 1],
      ['é'.repeat(65), 1],
      ['n', -1],
      ['n', NaN],
      ['n', Infinity],
    ])('drop %j with %d, and are then incomplete above too', (name, amount) => {
      const reply = answer(null, () => {
        add('é'.repeat(64), 2);
        add(name, amount);
        expect([Totals.entries(), Totals.incomplete(), missedReply()]).toEqual([
          [['é'.repeat(64), 2]],
          true,
          false,
        ]);
      });
      expect([codes, noteOf(reply).totalsCut]).toEqual([['total-dropped'], true]);
    });

    scoped('drop a 257th name, and go on with the others', () => {
      for (const at of range(256)) add(`n${at}`, 1);
      expect(Totals.incomplete()).toBe(false);
      add('one more', 1);
      Totals.add('n0', 1);
      expect([Totals.entries().length, Totals.get('n0'), Totals.incomplete()]).toEqual([256, 2, true]);
    });
  });

  scoped('saturate', () => {
    for (const sender of 'ab') joinReply(from(sender, { n: Number.MAX_VALUE }));
    Totals.add('n', Number.MAX_VALUE);
    expect([Totals.get('n'), Totals.incomplete()]).toEqual([Number.MAX_VALUE, false]);
  });

  scoped('keep any name through a reply', () => {
    const names = ['\ufeffa', 'a b\r\n', '\ud800', '💸', 'constructor'];
    call(() => names.forEach((name, at) => Totals.add(name, at + 1)));
    expect(names.map(Totals.get)).toEqual([1, 2, 3, 4, 5]);
  });
});

describe('totals in replies', () => {
  scoped('fold at each hop, so 500 calls reply in the size of one', () => {
    const leaf = () => ['a', 'b', 'c'].forEach((name, at) => Totals.add(name, at + 1));
    const reply = answer(null, () => range(500).forEach(() => call(leaf)));
    joinReply(reply);
    expect(Totals.entries()).toEqual([
      ['a', 500],
      ['b', 1000],
      ['c', 1500],
    ]);
    expect(reply).toHaveLength(answer(null, leaf).length);
  });

  scoped("count only the excess over a sender's largest, in any order, and never one's own", () => {
    for (const n of [5, 5, 12, 7]) joinReply(from('a', { n }));
    joinReply(Buffer.from(from('b', { n: 100 })).toString('base64url'));
    joinReply(replyBytes());
    expect(Totals.get('n')).toBe(112);
  });

  scoped('are remembered for the last 1,024 senders', () => {
    for (const at of range(1024)) joinReply(from(String(at), { n: 1 }));
    joinReply(from('0', { n: 1 }));
    expect(Totals.get('n')).toBe(1024);
    joinReply(from('new', { n: 1 }));
    joinReply(from('1', { n: 1 }));
    expect(Totals.get('n')).toBe(1026);
  });

  scoped('are cut from the end of the order of names, at about 50 by default', () => {
    const names = range(100).map((at) => `service-${String(at).padStart(3, '0')}.calls`);
    call(() => names.toReversed().forEach((name) => Totals.add(name, 1)), { reply: 1536 });
    expect(Totals.entries().map(([name]) => name)).toEqual(names.slice(0, 50));
    expect([Totals.incomplete(), missedReply(), Order.rows.overflowed()]).toEqual([true, false, false]);
  });

  test('get their room first, but at most half if fields need room too', () => {
    const sizes = (names, elements) => {
      const work = () => {
        for (const at of range(names)) Totals.add(`name-${at}`, 1);
        for (const at of range(elements)) Items.set(`key-${at}`, 'value');
      };
      const reply = answer(null, work, 1000);
      return { all: reply.length, note: framesOf(reply)[2].length, cut: noteOf(reply).totalsCut };
    };
    const about = (size) => expect.closeTo(size, -1.8);
    expect(sizes(200, 200)).toEqual({ all: about(990), note: about(490), cut: true });
    expect(sizes(200, 1)).toEqual({ all: about(990), note: about(965), cut: true });
    expect(sizes(1, 200)).toEqual({ all: about(990), note: 29, cut: undefined });
  });

  test('are exact or incomplete at every limit from one byte up', () => {
    for (let limit = 1; limit < 90; limit++) {
      const reply = answer(null, () => (Totals.add('a', 1), Totals.add('b', 2), Items.set('k', 'v')), limit);
      expect(reply.length).toBeLessThanOrEqual(limit);
      run(null, () => {
        joinReply(reply);
        expect([limit, Totals.get('a') + Totals.get('b') === 3]).toEqual([limit, !Totals.incomplete()]);
        expect([limit, Items.get('k') === 'v' || Items.overflowed('k')]).toEqual([limit, true]);
      });
    }
  });

  test('travel under the no-op provider', () => {
    configure({ provider: 'noop' });
    expect(run(null, () => (call(() => Totals.add('n', 3)), Totals.entries()))).toEqual([['n', 3]]);
  });

  scoped('are incomplete between an open reply and its last, whose flags are those that count', () => {
    const head = from('a', { n: 1 }, { open: true, missed: true, totalsCut: true });
    joinReply(head);
    expect([Totals.get('n'), missedReply(), Totals.incomplete()]).toEqual([1, true, true]);
    joinReply(from('a', { n: 4 }));
    joinReply(head);
    expect([Totals.get('n'), missedReply(), Totals.incomplete()]).toEqual([4, false, false]);
  });
});

describe('a reply says that one was missed', () => {
  test('if its sender had missed one, and leaves no marker', () => {
    run(null, () => {
      call(() => call(() => joinReply(replyWith({ missed: true }))));
      expect([missedReply(), Totals.incomplete(), Baggage.isEmpty(ActiveBaggage.get())]).toEqual([
        true,
        true,
        true,
      ]);
    });
  });

  scoped('while a fork is unsettled, and not for work that run has started', async () => {
    const background = run(ActiveBaggage.branch(), () => turn());
    expect(replyBytes()).toHaveLength(0);
    const running = fork(() => turn());
    expect([noteOf(replyBytes()), missedReply()]).toEqual([{ missed: true }, false]);
    await Promise.all([running, background]);
    expect(replyBytes()).toHaveLength(0);
  });

  scoped('if a fork was written to after it settled', async () => {
    await fork(() => ({ late: turn().then(() => Items.set('late', '1')) })).late;
    expect([noteOf(replyBytes()), codes]).toEqual([{ missed: true }, ['late-write']]);
  });
});

describe('the promise of a reply', () => {
  scoped('is unanswered until it settles, and then wins over what was held when it was given', async () => {
    Items.set('a', 'old');
    Items.set('b', 'old');
    const reply = answer(null, () => (Items.set('a', 'new'), Items.set('b', 'new'), Totals.add('n', 2)));
    const joined = joinReply(turn(reply));
    Items.set('b', 'mine');
    expect(missedReply()).toBe(true);
    await joined;
    expect([Items.values('a'), Items.values('b')]).toEqual([['new'], ['mine', 'new']]);
    expect([Totals.get('n'), Totals.incomplete()]).toEqual([2, false]);
  });

  scoped('is missed if it rejects, which the result does not', async () => {
    await joinReply(Promise.reject(new Error('timeout')));
    expect([missedReply(), Baggage.isEmpty(ActiveBaggage.get())]).toEqual([true, true]);
  });

  scoped('does not reach the request that has replaced its own', async () => {
    const joined = joinReply(turn(answer(null, () => (Items.set('a', '1'), Totals.add('n', 2)))));
    ActiveBaggage.discard();
    await joined;
    expect([Items.entries(), Totals.entries(), codes]).toEqual([[], [], ['context-replaced']]);
  });
});
