import { readReply } from '../../api/src/internal';
import { ActiveBaggage, Baggage, configure, Items, Totals } from '../../runtime/src';
import { afterReply, headerOf, owner, pause, replyTo, role, rows, useDefaults, view } from './plane';

/** What a handler can do with its request, on any transport. */
export interface Handling {
  /** The `baggage` header as the handler sees it on the request. */
  baggage: string | undefined;
  /** Sends a successful answer at once, from the scope that calls this. */
  answer(): void;
  /** Puts a reply on the answer, as a proxy does that copies its callee's headers. */
  copyReply(reply: Uint8Array): void;
  /** Puts the application's own `Server-Timing` on the answer. */
  setTiming(text: string): void;
}

export interface ServerUnderTest {
  /**
   * Calls the server with a client that has no adapter, on a kept connection. Resolves on errors too. `replyTo` is
   * sent as `baggage-reply-to`, and `timing` is all of the answer's `Server-Timing`.
   */
  send(
    baggage?: string,
    replyTo?: string,
  ): Promise<{ ok: boolean; reply: Uint8Array | undefined; timing: string | undefined }>;
  close(): unknown;
}

export interface ServerAdapter {
  /**
   * Starts a server on loopback behind the adapter. Unless the handler has answered, the server does once the
   * handler's promise settles: with an error if it rejects.
   */
  serve(handler: (handling: Handling) => Promise<unknown>, options?: object): Promise<ServerUnderTest>;
  /** False for an adapter that takes no options. */
  takesOptions?: boolean;
  /** True where the handler's result is the answer, so that no fork can send it. */
  answersByReturning?: boolean;
}

/** The totals of a caller that has joined `reply`. */
export function totalsAfter(...replies: (Uint8Array | undefined)[]) {
  return ActiveBaggage.run(null, () => {
    for (const reply of replies) ActiveBaggage.joinReply(reply);
    return { totals: Object.fromEntries(Totals.entries()), incomplete: Totals.incomplete() };
  });
}

/** Runs each test with the settings for totals at their defaults. */
export function useNoTotalsSettings() {
  const reset = () => configure({ service: 'none', serverTiming: 'none' });
  beforeEach(reset);
  afterAll(reset);
}

/** What every server adapter must do. */
export function serverContract(name: string, adapter: ServerAdapter) {
  describe(`${name} keeps the server contract`, () => {
    const codes = useDefaults();
    useNoTotalsSettings();
    const servers: ServerUnderTest[] = [];
    afterEach(() => Promise.all(servers.splice(0).map((server) => server.close())));

    async function serve(handler, options?) {
      servers.push(await adapter.serve(async (handling) => handler(handling), options));
      return servers.at(-1).send;
    }

    /** What a handler reads in its context and on its request. */
    async function observe(header, options?) {
      let seen;
      const send = await serve(({ baggage }) => (seen = { context: view(), baggage }), options);
      expect((await send(header)).ok).toBe(true);
      return seen;
    }

    const mixed = () =>
      headerOf(() => {
        Items.set('tenant', 'acme');
        Items.set('admin', 'yes');
        owner.set('ann');
        role.set('root');
      });

    test('a handler reads items and bags, also after it has waited', async () => {
      let seen;
      const send = await serve(() => pause().then(() => (seen = view())));
      await send(mixed());
      expect(seen).toEqual({ tenant: 'acme', admin: 'yes', owner: 'ann', role: 'root' });
      expect(codes).toEqual([]);
    });

    test("a request sees nothing of the last one on its connection, nor of the server's start", async () => {
      const seen = [];
      const send = await ActiveBaggage.run(Baggage.fromText('startup=1'), () =>
        serve(() => {
          seen.push(view());
          Items.set('written', '1');
        }),
      );
      await send('first=1');
      await send();
      expect(seen).toEqual([{ first: '1' }, {}]);
    });

    test('concurrent requests keep their own contexts and get their own replies', async () => {
      configure({ reply: true });
      const send = await serve(async () => {
        await pause(Number(Items.get('id')) % 5);
        owner.set(`owner ${Items.get('id')}`);
      });
      const ids = Array.from({ length: 40 }, (_, id) => id);
      const answers = await Promise.all(ids.map((id) => send(`id=${id}`)));
      expect(answers.map(({ reply }) => view(afterReply('', reply)))).toEqual(
        ids.map((id) => ({ owner: `owner ${id}` })),
      );
    });

    test('there is no reply by default, nor when nothing changed', async () => {
      const send = await serve(() => Items.get('write') && rows.add(1));
      expect((await send('write=1')).reply).toBeUndefined();
      configure({ reply: true });
      expect((await send('other=1')).reply).toBeUndefined();
      expect((await send('write=1')).reply).toBeDefined();
    });

    test.each([true, false])('a reply overwrites and counts, when success is %s', async (ok) => {
      configure({ reply: true });
      const header = headerOf(() => [owner.set('ann'), rows.add(2)]);
      const send = await serve(async () => {
        owner.set('bob');
        await ActiveBaggage.fork(() => pause().then(() => rows.add(3)));
        if (!ok) throw new Error('failed on purpose');
      });
      const answer = await send(header);
      const context = afterReply(header, answer.reply);
      expect([answer.ok, owner.valuesFrom(context), rows.getFrom(context)]).toEqual([ok, ['bob'], 5]);
    });

    test('a reply holds the changes of the fork that answers, and not of its sibling', async () => {
      configure({ reply: true });
      let handled;
      const done = new Promise((resolve) => (handled = resolve));
      const send = await serve(async ({ answer }) => {
        Items.set('scope', '1');
        let finish;
        const sibling = ActiveBaggage.fork(() => {
          Items.set('sibling', '1');
          return new Promise((resolve) => (finish = resolve));
        });
        await ActiveBaggage.fork(async () => {
          Items.set('fork', '1');
          answer();
          await pause(20);
        });
        finish();
        handled(await sibling);
      });
      const [{ reply }] = await Promise.all([send(), done]);
      if (adapter.answersByReturning) expect(view(afterReply('', reply))).toMatchObject({ scope: '1' });
      else expect(view(afterReply('', reply))).toEqual({ scope: '1', fork: '1' });
      if (!adapter.answersByReturning) expect(readReply(reply).note.missed).toBe(true);
    });

    test('a reply says missed if a fork is still running, and not for background work', async () => {
      configure({ reply: true });
      const forever = () => new Promise(() => {});
      const send = await serve(() => {
        Totals.add('rows', 1);
        if (Items.get('in') === 'fork') void ActiveBaggage.fork(forever);
        else void ActiveBaggage.run(ActiveBaggage.branch(), forever);
      });
      expect(totalsAfter((await send('in=fork')).reply).incomplete).toBe(true);
      expect(totalsAfter((await send('in=background')).reply).incomplete).toBe(false);
    });

    test.each(['atoms', 'noop'])(
      "a reply holds the request's own totals, under the %s provider",
      async (provider) => {
        configure({ reply: true, provider });
        const send = await serve(async () => {
          Totals.add('db.rows', 2);
          await ActiveBaggage.fork(() => pause().then(() => Totals.add('db.rows', 3)));
        });
        for (const { reply } of [await send(), await send()]) {
          expect(totalsAfter(reply)).toEqual({ totals: { 'db.rows': 5 }, incomplete: false });
        }
        expect(codes).toEqual([]);
      },
    );

    test("a reply names the request's call, if the id is valid", async () => {
      configure({ reply: true });
      const send = await serve(() => rows.add(1));
      const callOf = async (id?) => readReply((await send(undefined, id)).reply).note.call;
      expect([await callOf('call-1'), await callOf(), await callOf('x'.repeat(32))]).toEqual([
        'call-1',
        '',
        'x'.repeat(32),
      ]);
      expect(codes).toEqual([]);
      expect([await callOf('x'.repeat(33)), await callOf('two words')]).toEqual(['', '']);
      expect(codes).toEqual(['malformed-header', 'malformed-header']);
    });

    test('a call id alone makes no reply', async () => {
      configure({ reply: true });
      expect((await (await serve(() => {}))(undefined, 'call-1')).reply).toBeUndefined();
    });

    test.each([true, false])(
      'baggage.service counts a request once, with its time, when success is %s',
      async (ok) => {
        configure({ reply: true, service: 'stock' });
        let inside;
        const send = await serve(async () => {
          const start = performance.now();
          await pause(5);
          inside = performance.now() - start;
          if (!ok) throw new Error('failed on purpose');
        });
        const start = performance.now();
        const { totals } = totalsAfter((await send()).reply);
        expect(totals).toEqual({ 'stock.calls': 1, 'stock.ms': expect.any(Number) });
        expect(totals['stock.ms']).toBeGreaterThanOrEqual(inside);
        expect(totals['stock.ms']).toBeLessThan(performance.now() - start);
      },
    );

    test('Server-Timing shows nothing by default, and then the totals that the setting names', async () => {
      const send = await serve(() => [
        Totals.add('db.ms', 1.5),
        Totals.add('db.rows', 7),
        Totals.add('secret', 1),
      ]);
      expect((await send()).timing).toBeUndefined();
      configure({ serverTiming: 'db.*' });
      expect(await send()).toMatchObject({ timing: 'db.ms;dur=1.5, db.rows;desc=7', reply: undefined });
    });

    test("Server-Timing has the service's own time, also with replies off", async () => {
      configure({ service: 'stock', serverTiming: '*' });
      expect((await (await serve(() => {}))()).timing).toMatch(/^stock\.calls;desc=1, stock\.ms;dur=[\d.]+$/);
    });

    test("Server-Timing keeps the application's metrics, and says what 1 KB has no room for", async () => {
      const send = await serve(({ setTiming }) => {
        setTiming('cache;desc="hit, warm"');
        for (let n = 0; n < Number(Items.get('totals')); n++) Totals.add(`total.${n}`, 1);
      });
      expect((await send('totals=1')).timing).toBe('cache;desc="hit, warm"');
      configure({ serverTiming: '*' });
      expect((await send('totals=1')).timing).toMatch(/^cache;desc="hit, warm", ?total\.0;desc=1$/);
      const { timing } = await send('totals=200');
      expect(timing).toMatch(/^cache;desc="hit, warm", ?total\.0;desc=1, .*, baggage\.incomplete;desc=cut$/);
      expect(timing.length).toBeLessThanOrEqual(1024);
    });

    test('a reply over baggage.maxReplyBytes loses whole fields, and says so', async () => {
      configure({ reply: true, maxReplyBytes: 100 });
      const send = await serve(() => [Items.set('small', '1'), owner.set('x'.repeat(500))]);
      const { ok, reply } = await send();
      expect([ok, view(afterReply('', reply))]).toEqual([true, { small: '1' }]);
      expect(codes).toEqual(['trimmed']);
    });

    test("a callee's reply that the handler copies never goes out", async () => {
      const send = await serve(({ copyReply }) => {
        copyReply(replyTo('', () => role.set('root')));
        owner.set('ann');
      });
      expect((await send()).reply).toBeUndefined();
      configure({ reply: true });
      expect(view(afterReply('', (await send()).reply))).toEqual({ owner: 'ann' });
      expect(codes).toEqual(['reply-ignored', 'reply-ignored']);
    });

    test('what baggage.accept does not list is gone from the context and from the request', async () => {
      configure({ accept: ['tenant', 'bag:7'] });
      const { context, baggage } = await observe(mixed());
      expect(context).toEqual({ tenant: 'acme', owner: 'ann' });
      expect(baggage).toBe(headerOf(() => [Items.set('tenant', 'acme'), owner.set('ann')]));
      expect(codes).toEqual(['refused']);
    });

    test('with baggage.accept none, the request has no header left', async () => {
      configure({ accept: 'none' });
      expect(await observe(mixed())).toEqual({ context: {}, baggage: undefined });
    });

    test.each(['a=%G1,b=2', '_bp=!!!,b=2', '_bp=_____w,b=2', ',,=,;,b=2'])(
      'the malformed header %s does not fail the request',
      async (header) => {
        expect((await observe(header)).context).toEqual({ b: '2' });
        expect(codes).not.toEqual([]);
      },
    );

    test('a header over baggage.maxIncomingBytes does not fail the request', async () => {
      configure({ maxIncomingBytes: 100 });
      expect((await observe(`big=${'x'.repeat(200)}`)).context).toEqual({});
      expect(codes).toEqual(['oversized']);
    });

    test('with the no-op provider, the request is served as it came', async () => {
      configure({ provider: 'noop', reply: true });
      expect(await observe('a=1')).toEqual({ context: {}, baggage: 'a=1' });
    });

    if (adapter.takesOptions === false) return;

    test('the accept option overrides the configuration, both ways', async () => {
      expect((await observe(mixed(), { accept: ['ten*'] })).context).toEqual({ tenant: 'acme' });
      configure({ accept: 'none' });
      expect(await observe('a=1', { accept: 'all' })).toEqual({ context: { a: '1' }, baggage: 'a=1' });
    });

    test('the reply option overrides the configuration, both ways', async () => {
      expect((await (await serve(() => rows.add(1), { reply: true }))()).reply).toBeDefined();
      configure({ reply: true });
      expect((await (await serve(() => rows.add(1), { reply: false }))()).reply).toBeUndefined();
    });

    test('the serverTiming option overrides the configuration, both ways and for each request', async () => {
      const add = () => [Totals.add('a', 1), Totals.add('b', 2)];
      expect((await (await serve(add, { serverTiming: ['b'] }))()).timing).toBe('b;desc=2');
      configure({ serverTiming: 'a' });
      const answers = ['none', '*', undefined, 7];
      const send = await serve(add, { serverTiming: () => answers.shift() });
      const timings = [await send(), await send(), await send(), await send()].map(({ timing }) => timing);
      expect(timings).toEqual([undefined, 'a;desc=1, b;desc=2', 'a;desc=1', undefined]);
      expect(codes).toEqual(['option-failed']);
    });

    test('an option that is a function is asked once for each request', async () => {
      const accepts = ['none', ['a'], undefined];
      const replies = [true, false, undefined];
      const seen = [];
      const send = await serve(() => [seen.push(view()), rows.add(1)], {
        accept: () => accepts.shift(),
        reply: () => replies.shift(),
      });
      const answers = [await send('a=1,b=2'), await send('a=1,b=2'), await send('a=1,b=2')];
      expect(seen).toEqual([{}, { a: '1' }, { a: '1', b: '2' }]);
      expect(answers.map(({ reply }) => reply !== undefined)).toEqual([true, false, false]);
    });

    test('an option that throws accepts nothing, and the request goes on', async () => {
      const accept = () => {
        throw new Error('failed on purpose');
      };
      expect(await observe('a=1', { accept })).toEqual({ context: {}, baggage: undefined });
      expect(codes).toContain('option-failed');
    });
  });
}
