import { ActiveBaggage, Baggage, configure, Items } from '../../runtime/src';
import { admit, NO_BYTES, notePropagated } from '../src/internal';
import { state } from '../../api/src/internal';
import { headerOf, owner, pause, replyTo, rows, useDefaults, view } from './plane';

/** What a server with no adapter sends back. */
export interface Answer {
  reply?: Uint8Array;
  /** Answer with an error status. */
  fail?: boolean;
}

export interface ClientUnderTest {
  /**
   * Calls the server through the adapter, with `baggage` as a header set by hand. Resolves, also on an error
   * status, as soon as the caller's own promise or callback would run.
   */
  call(baggage?: string): Promise<unknown>;
  close(): unknown;
}

export interface ClientAdapter {
  /** Whether the client makes its request only after the caller's own code has returned. */
  startsLater?: boolean;
  /** Starts a server with no adapter on 127.0.0.1, and a client. `lines` has each `baggage` header that came. */
  connect(handler: (lines: string[]) => Promise<Answer | undefined>): Promise<ClientUnderTest>;
}

/** What every client adapter must do. */
export function clientContract(name: string, adapter: ClientAdapter) {
  describe(`${name} keeps the client contract`, () => {
    const codes = useDefaults();
    let client: ClientUnderTest;
    let received: string[][];
    let answer: (header: string | undefined) => Answer | undefined | Promise<Answer | undefined>;

    beforeEach(async () => {
      received = [];
      answer = () => undefined;
      client = await adapter.connect(async (lines) => {
        received.push(lines);
        return answer(lines[0]);
      });
    });
    afterEach(() => client.close());

    const within = (header, fn) => ActiveBaggage.run(Baggage.fromText(header), fn);
    const asServer = (text, fn) => state.transit.run(admit({ text, bytes: NO_BYTES }).scope, fn);
    const distrust = () => configure({ sendTo: ['127.0.0.2'] });

    /** The context of the last call, which must have had one header. */
    function sent() {
      expect(received.at(-1)).toHaveLength(1);
      return Baggage.fromText(received.at(-1)[0]);
    }

    test('a call carries items and bags in one header', async () => {
      const header = headerOf(() => [Items.set('tenant', 'a b\r\n'), owner.set('ann')]);
      await within(header, () => client.call());
      expect(received).toEqual([[header]]);
      expect(codes).toEqual([]);
    });

    test('a call with an empty context, or outside any scope, has no header', async () => {
      await within('a=1', () => client.call());
      await within('', () => client.call());
      await client.call();
      expect(received).toEqual([['a=1'], [], []]);
    });

    test.each([false, true])('the reply is joined before the caller goes on, when failure is %s', (fail) => {
      answer = (header) => ({ fail, reply: replyTo(header, () => [owner.set('bob'), rows.add(3)]) });
      return within(
        headerOf(() => [owner.set('ann'), rows.add(2)]),
        async () => {
          await client.call();
          expect([owner.values(), rows.get()]).toEqual([['bob'], 5]);
        },
      );
    });

    test('concurrent calls of many requests each send their own context and get their own reply', async () => {
      answer = async (header) => {
        await pause(header.length % 3);
        return { reply: replyTo(header, () => owner.set(`for ${Items.get('id')}`)) };
      };
      const ids = Array.from({ length: 30 }, (_, id) => String(id));
      const views = await Promise.all(
        ids.map((id) => within(`id=${id}`, () => client.call().then(() => view()))),
      );
      expect(views).toEqual(ids.map((id) => ({ id, owner: `for ${id}` })));
    });

    test('a fan-out counts the work of every callee, with forks and without', () => {
      answer = (header) => ({ reply: replyTo(header, () => rows.add(2)) });
      return within('', async () => {
        rows.add(1);
        await Promise.all([1, 2, 3].map(() => client.call()));
        await Promise.all([1, 2, 3].map(() => ActiveBaggage.fork(() => client.call())));
        expect(rows.get()).toBe(13);
      });
    });

    test("a reply is dropped, with a diagnostic, if the scope has become another request's", () => {
      return within('request=1', async () => {
        const replace = ActiveBaggage.bind(() => ActiveBaggage.set(Baggage.fromText('request=2')));
        answer = (header) => {
          if (adapter.startsLater) replace();
          return { reply: replyTo(header, () => rows.add(1)) };
        };
        const call = client.call();
        if (!adapter.startsLater) replace();
        await call;
        expect([received, view(), codes]).toEqual([[['request=1']], { request: '2' }, ['context-replaced']]);
      });
    });

    test('a reply to a call outside any scope reaches nobody', async () => {
      answer = (header) => ({ reply: replyTo(header, () => rows.add(1)) });
      await client.call();
      expect([view(), codes]).toEqual([{}, ['no-scope']]);
    });

    test('a host outside baggage.sendTo gets nothing, and its reply is ignored', () => {
      distrust();
      answer = (header) => ({ reply: replyTo(header, () => owner.set('mallory')) });
      return within('secret=1', async () => {
        await client.call();
        expect([received, view(), codes]).toEqual([[[]], { secret: '1' }, ['withheld', 'reply-ignored']]);
      });
    });

    test("a header set by hand goes out as one with ours, and its members win over the context's", async () => {
      await within('a=1,b=2', () => client.call('b=mine;p, c=3'));
      expect(received).toEqual([['a=1,b=mine;p,c=3']]);
    });

    test('a header set by hand goes to any host, even with an item of the context in it', async () => {
      distrust();
      await asServer('secret=1,tenant=acme', () => client.call('tenant=acme,mine=1'));
      expect(received).toEqual([['tenant=acme,mine=1']]);
    });

    test("a proxy's copy of its incoming header brings back nothing that was overwritten or deleted", async () => {
      const incoming = headerOf(() => [Items.set('a', '1'), Items.set('gone', '1'), owner.set('ann')]);
      await asServer(incoming, () => {
        Items.set('a', '2');
        Items.delete('gone');
        owner.set('bob');
        return ActiveBaggage.fork(() => client.call(`${incoming},extra=1`));
      });
      expect([view(sent()), owner.valuesFrom(sent())]).toEqual([
        { a: '2', extra: '1', owner: 'bob' },
        ['bob'],
      ]);
    });

    test("a proxy's copy of its incoming header does not get past baggage.sendTo", async () => {
      distrust();
      const incoming = headerOf(() => [Items.set('secret', '1'), owner.set('ann')]);
      await asServer(incoming, () => client.call(incoming));
      await asServer(incoming, () => client.call(`mine=1,${incoming}`));
      expect(received).toEqual([[], ['mine=1']]);
    });

    test('what a propagator has written of this context goes out once, and only to a listed host', async () => {
      const header = headerOf(() => [Items.set('a', '1'), rows.add(2)]);
      const call = () => {
        notePropagated(header);
        return client.call(header);
      };
      await within(header, call);
      distrust();
      await within(header, call);
      expect(received).toEqual([[header], []]);
    });

    test('a header stays within baggage.maxBytes, and the members set by hand come first', async () => {
      configure({ maxBytes: 60 });
      await within(`a=1,big=${'x'.repeat(40)}`, () => client.call(`mine=${'y'.repeat(15)}`));
      expect(received[0][0].length).toBeLessThanOrEqual(60);
      expect(view(sent())).toEqual({ a: '1', mine: 'y'.repeat(15) });
    });

    test.each(['ff', '05f807', 'ffffffffffffffffffffff'])(
      'the malformed reply %s does not fail the call',
      (hex) => {
        answer = () => ({ reply: Buffer.from(hex, 'hex') });
        return within('a=1', async () => {
          await client.call();
          expect(view()).toEqual({ a: '1' });
          expect(codes).toContain('malformed-reply');
        });
      },
    );

    test('a reply over baggage.maxIncomingBytes does not fail the call, and leaves a marker', () => {
      const reply = replyTo('', () => owner.set('x'.repeat(500)));
      configure({ maxIncomingBytes: 100 });
      answer = () => ({ reply });
      return within('a=1', async () => {
        await client.call();
        expect([view(), rows.overflowed(), codes]).toEqual([{ a: '1' }, true, ['oversized']]);
      });
    });

    test('with the no-op provider, a call goes out as it was made', async () => {
      configure({ provider: 'noop' });
      await within('a=1', () => client.call('mine=1'));
      expect(received).toEqual([['mine=1']]);
    });
  });
}
