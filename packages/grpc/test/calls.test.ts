import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { InterceptingCall, ServerInterceptingCall, status } from '@grpc/grpc-js';
import { codes, useDefaults } from '../../atoms/test/plane';
import { ActiveBaggage, Items } from '../../runtime/src';
import { baggageClientInterceptor, baggageServerInterceptor } from '../src';
import {
  answering,
  asTenant,
  clientOf,
  deferred,
  invoke,
  KINDS,
  listen,
  metadataOf,
  RETRYING,
  rows,
  tenant,
} from './rig';

const diagnostics = useDefaults();
const range = (length) => Array.from({ length }, (_, index) => index);
const done = () => [tenant(), rows.get()];

describe.each(KINDS)('a %s call', (kind) => {
  test.each(['text', 'binary'])(
    'as %s, among many on one connection, carries its own context and has its reply before it ends',
    async (format) => {
      const port = await listen(
        answering(async ({ n }) => {
          rows.add(n);
          await sleep(n % 3);
          if (n % 4 === 0) throw { code: status.NOT_FOUND, details: tenant() ?? 'nobody' };
          return { tenant: tenant() };
        }),
      );
      const client = clientOf(port, [baggageClientInterceptor({ format })]);
      const name = (n) => (n % 5 === 4 ? undefined : `t${n}`);
      const outcomes = await Promise.all(
        range(100).map((n) => asTenant(name(n), () => invoke(client, kind, { request: { n }, done }))),
      );
      expect(outcomes.map(({ error, value, done }) => [error?.details ?? value.tenant, done])).toEqual(
        range(100).map((n) => [name(n) ?? (n % 4 === 0 ? 'nobody' : null), [name(n) ?? null, n]]),
      );
      expect(diagnostics).toEqual([]);
    },
  );

  test('that is cancelled tells each side in its own scope, and brings no reply', async () => {
    const { promise: started, resolve: start } = deferred();
    const { promise: cancelled, resolve: cancel } = deferred();
    const port = await listen(
      answering((_, call) => {
        rows.add(1);
        call.on('cancelled', () => cancel(done()));
        start();
        return new Promise(() => {});
      }),
    );
    let call;
    const client = clientOf(port, undefined, {
      callInvocationTransformer: (properties) => ((call = properties.call), properties),
    });
    const outcome = asTenant('acme', () => invoke(client, kind, { done }));
    await started;
    asTenant('canceller', () => call.cancel());
    expect(await outcome).toMatchObject({ code: status.CANCELLED, done: ['acme', 0] });
    expect(await cancelled).toEqual(['acme', 1]);
  });

  test("that passes its deadline ends in the caller's scope", async () => {
    const client = clientOf(await listen(answering(({ hang }) => hang && new Promise(() => {}))));
    await asTenant('opener', () => invoke(client, kind));
    const options = { deadline: Date.now() + 50 };
    const outcome = await asTenant('acme', () =>
      invoke(client, kind, { request: { hang: 1 }, options, done }),
    );
    expect(outcome).toMatchObject({ code: status.DEADLINE_EXCEEDED, done: ['acme', 0] });
  });

  test('whose handler throws at once still gets its reply', async () => {
    const handler = () => {
      rows.add(3);
      throw new Error('bug');
    };
    const client = clientOf(await listen({ [kind]: handler }));
    const outcome = await asTenant('acme', () => invoke(client, kind, { done }));
    expect(outcome).toMatchObject({ code: status.UNKNOWN, done: ['acme', 3] });
  });

  test('that is answered from a fork still under way has the changes of that fork, and of no other', async () => {
    const forever = new Promise(() => {});
    const handler = (call, callback) => {
      rows.add(1);
      ActiveBaggage.fork(() => (rows.add(100), forever));
      ActiveBaggage.fork(() => {
        rows.add(10);
        if (callback) callback(null, {});
        else range(3).forEach(() => call.write({}));
        if (!callback) call.end();
        return forever;
      });
    };
    const client = clientOf(await listen({ [kind]: handler }));
    expect((await asTenant('acme', () => invoke(client, kind, { done }))).done).toEqual(['acme', 11]);
  });

  test("made outside any scope neither sends nor changes the context of the connection's opener", async () => {
    const client = clientOf(await listen(answering(() => (rows.add(1), { tenant: tenant() }))));
    const opener = await asTenant('opener', () => invoke(client, kind).then(() => ActiveBaggage.bind(done)));
    expect(await invoke(client, kind, { done })).toMatchObject({ value: { tenant: null }, done: [null, 0] });
    expect([opener(), codes(diagnostics)]).toEqual([['opener', 1], ['no-scope']]);
  });
});

test('every event of a stream under backpressure runs in the scope of its call, on both sides', async () => {
  const seen = new Set();
  const watch = (side, call, events) => {
    const own = tenant();
    for (const event of events) call.on(event, () => seen.add(`${side} ${event} ${own} ${tenant()}`));
  };
  const flood = (call) => {
    asTenant('broadcaster', () => range(40).forEach(() => call.write('x'.repeat(10_000))));
    call.once('drain', () => call.end());
  };
  const serverEvents = ['data', 'end', 'drain', 'finish', 'close'];
  const clientEvents = ['metadata', 'data', 'end', 'drain', 'finish', 'status'];
  const closed = [];
  const bidi = (call) => {
    watch('server', call, serverEvents);
    closed.push(once(call, 'close'));
    call.on('end', () => flood(call));
  };
  const client = clientOf(await listen({ bidi }));
  await Promise.all(
    ['a', 'b'].map((name) =>
      asTenant(name, () => {
        const call = client.bidi();
        watch('client', call, clientEvents);
        flood(call);
        return Promise.all([once(call, 'status'), once(call, 'end')]);
      }),
    ),
  );
  await Promise.all(closed);
  const expected = ['a', 'b'].flatMap((name) => [
    ...serverEvents.map((event) => `server ${event} ${name} ${name}`),
    ...clientEvents.map((event) => `client ${event} ${name} ${name}`),
  ]);
  expect([...seen].sort()).toEqual(expected.sort());
});

test("a call that finds no server ends in the caller's scope", async () => {
  const client = clientOf(`unix:${__dirname}/no-such.sock`);
  const outcomes = await Promise.all(
    ['a', 'b'].map((name) => asTenant(name, () => invoke(client, 'unary', { done }))),
  );
  expect(outcomes).toMatchObject(['a', 'b'].map((name) => ({ code: status.UNAVAILABLE, done: [name, 0] })));
});

test('a call that grpc-js retries carries the same context each time, and joins the last reply', async () => {
  const seen = [];
  const port = await listen(
    answering(() => {
      rows.add(10 ** seen.push(tenant()));
      if (seen.length < 3) throw { code: status.UNAVAILABLE, details: 'later' };
    }),
  );
  const client = clientOf(port, undefined, RETRYING);
  const outcome = await asTenant('acme', () => invoke(client, 'unary', { done }));
  expect([seen, outcome.code, outcome.done]).toEqual([['acme', 'acme', 'acme'], status.OK, ['acme', 1000]]);
});

test("a service that forwards its metadata and its callee's error passes the changes on, both ways", async () => {
  const store = clientOf(
    await listen(
      answering(() => {
        rows.add(10);
        throw {
          code: status.ABORTED,
          details: Items.entries().join(),
          metadata: metadataOf({ why: 'busy' }),
        };
      }),
    ),
  );
  const unary = (call, callback) => {
    Items.set('tenant', 'zenith');
    rows.add(1);
    store.unary(call.request, call.metadata, callback);
  };
  const port = await listen({ unary });
  for (const format of ['text', 'binary']) {
    const client = clientOf(port, [baggageClientInterceptor({ format })]);
    const { error, trailers, done: after } = await asTenant('acme', () => invoke(client, 'unary', { done }));
    expect([error.details, after, trailers.get('why')]).toEqual(['tenant,zenith', ['zenith', 11], ['busy']]);
    expect(trailers.get('baggage-reply-bin')).toHaveLength(1);
  }
  expect(diagnostics).toEqual([]);
});

test("other interceptors, also asynchronous ones, run in the call's scope and can write to it", async () => {
  const auth = (_, call) =>
    new ServerInterceptingCall(call, {
      start: (next) =>
        next({ onReceiveMetadata: (metadata, pass) => sleep(1).then(() => (rows.add(1), pass(metadata))) }),
      sendStatus: (sent, pass) => sleep(1).then(() => (rows.add(10), pass(sent))),
    });
  const heard = [];
  const tagging = (options, next) =>
    new InterceptingCall(next(options), {
      start(metadata, _, pass) {
        Items.set('tag', tenant());
        pass(metadata, { onReceiveStatus: (got, pass) => (heard.push(done()), pass(got)) });
      },
    });
  const handlers = answering(() => [Items.get('tag'), rows.get()]);
  const port = await listen(handlers, [baggageServerInterceptor({ reply: true }), auth]);
  const client = clientOf(port, [tagging, baggageClientInterceptor()]);
  for (const name of ['a', 'b']) {
    expect((await asTenant(name, () => invoke(client, 'unary'))).value).toEqual([name, 1]);
  }
  expect(heard).toEqual([
    ['a', 11],
    ['b', 11],
  ]);
});

test('listed twice on each side, the interceptors act once, with the later options', async () => {
  const handlers = answering((_, { metadata }) => (rows.add(1), metadata.get('baggage')));
  const port = await listen(handlers, [
    baggageServerInterceptor({ accept: 'none' }),
    baggageServerInterceptor({ accept: ['tenant'], reply: true }),
  ]);
  const client = clientOf(port, [baggageClientInterceptor(), baggageClientInterceptor()]);
  const outcome = await asTenant('acme', () => (Items.set('other', 'x'), invoke(client, 'unary', { done })));
  expect(outcome).toMatchObject({ value: ['tenant=acme'], done: ['acme', 1] });
});
