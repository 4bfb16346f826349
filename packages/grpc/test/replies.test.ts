import { once } from 'node:events';
import http2 from 'node:http2';
import net from 'node:net';
import { pipeline } from 'node:stream/promises';
import { InterceptingCall, Metadata, status } from '@grpc/grpc-js';
import { withBaggage } from '../../http/src';
import { ActiveBaggage, configure, Items, Totals } from '../../runtime/src';
import { useDefaults } from '../../transport/test/plane';
import { baggageClientInterceptor, baggageServerInterceptor } from '../src';
import {
  answering,
  answerWith,
  asTenant,
  clientOf,
  deferred,
  invoke,
  KINDS,
  listen,
  metadataOf,
  RETRYING,
  rows,
} from './rig';

const codes = useDefaults();
const forever = new Promise(() => {});
const spend = (amount) => (rows.add(amount), Totals.add('db.rows', amount));
const done = () => ({ rows: rows.get(), total: Totals.get('db.rows'), missed: ActiveBaggage.missedReply() });
const exactly = (amount) => ({ rows: amount, total: amount, missed: false });
const call = (client, kind, options = {}) =>
  asTenant('acme', () => invoke(client, kind, { done, ...options }));

const servers = [];
afterEach(() => servers.splice(0).forEach((server) => server.close()));
async function portOf(server) {
  servers.push(server);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return server.address().port;
}

/** A client, and the last call that was made on it. */
function watched(port) {
  const client = clientOf(port, undefined, {
    callInvocationTransformer: (properties) => ((client.last = properties.call), properties),
  });
  return client;
}

describe.each(KINDS)('a %s call', (kind) => {
  test('is missed from the moment that it is made, until its reply has brought its totals', async () => {
    const client = clientOf(await listen(answering(() => spend(7))));
    await asTenant('acme', async () => {
      const calls = [invoke(client, kind), invoke(client, kind)];
      expect([ActiveBaggage.missedReply(), Totals.incomplete()]).toEqual([true, true]);
      await Promise.all(calls);
      expect([done(), Totals.incomplete(), codes]).toEqual([exactly(14), false, []]);
    });
  });

  test('that fails with any code of its callee is not missed, with changes or without', async () => {
    const client = clientOf(
      await listen(
        answering(({ code, amount }) => {
          if (amount > 0) spend(amount);
          throw { code, details: 'no' };
        }),
      ),
    );
    for (let code = 1; code <= 16; code++) {
      for (const amount of [0, 3]) {
        const outcome = await call(client, kind, { request: { code, amount } });
        expect(outcome).toMatchObject({ code, done: exactly(amount) });
      }
    }
    expect(codes).toEqual([]);
  });

  test('to a server with no interceptor is missed only with a code that a gateway gives', async () => {
    const handlers = answering(({ code }) => Promise.reject({ code, details: 'no' }));
    const client = clientOf(await listen(handlers, []));
    const missed = [];
    for (let code = 1; code <= 16; code++) {
      if ((await call(client, kind, { request: { code } })).done.missed) missed.push(status[code]);
    }
    expect(missed).toEqual(['CANCELLED', 'DEADLINE_EXCEEDED', 'UNAVAILABLE']);
  });

  test.each([
    ['cancelled', (made) => made.cancel()],
    ['cancelled with another code', (made) => made.call.cancelWithStatus(status.ABORTED, 'enough')],
  ])('that is %s while its callee works is missed', async (_, stop) => {
    const started = deferred();
    const client = watched(await listen(answering(() => (spend(1), started.resolve(), forever))));
    const outcome = call(client, kind);
    await started.promise;
    stop(client.last);
    expect((await outcome).done).toEqual({ rows: 0, total: 0, missed: true });
  });

  test('that passes its deadline is missed, whichever side sees that first', async () => {
    const port = await listen(answering(({ hang }) => hang && (spend(1), forever)));
    const client = clientOf(port);
    await call(client, kind);
    // The second has a deadline that only the server knows.
    for (const late of [
      { options: { deadline: Date.now() + 300 } },
      { metadata: { 'grpc-timeout': '20m' } },
    ]) {
      const outcome = await call(client, kind, { request: { hang: true }, ...late });
      expect(outcome).toMatchObject({ code: status.DEADLINE_EXCEEDED, done: { missed: true } });
    }
  });

  test('whose connection is cut is missed', async () => {
    const sockets = [];
    const port = await listen(answering(() => (spend(1), sockets.forEach((one) => one.destroy()), forever)));
    const relay = net.createServer((front) => {
      const back = net.connect(port, '127.0.0.1');
      sockets.push(front, back);
      pipeline(front, back, front).catch(() => {});
    });
    expect(await call(clientOf(await portOf(relay)), kind)).toMatchObject({ done: { missed: true } });
  });

  test("that the server's grpc-js fails by itself still brings what was spent", async () => {
    const handlers = answering(() => (spend(2), 'x'.repeat(200)));
    const port = await listen(handlers, undefined, undefined, { 'grpc.max_send_message_length': 100 });
    const outcome = await call(clientOf(port), kind);
    expect(outcome).toMatchObject({
      code: status.RESOURCE_EXHAUSTED,
      done: { rows: 2, total: 2, missed: true },
    });
  });

  test('whose response is too large for the caller is missed', async () => {
    const port = await listen(answering(() => (spend(2), 'x'.repeat(200))));
    const outcome = await call(clientOf(port, undefined, { 'grpc.max_receive_message_length': 100 }), kind);
    expect(outcome).toMatchObject({ code: status.RESOURCE_EXHAUSTED, done: { missed: true } });
  });

  test.each([{}, { 'grpc.enable_retries': 0 }])(
    'that was never sent is not missed, with %j',
    async (options) => {
      const nowhere = clientOf(`unix:${__dirname}/no-such.sock`, undefined, options);
      expect(await call(nowhere, kind)).toMatchObject({ code: status.UNAVAILABLE, done: exactly(0) });
      const waiting = {
        metadata: new Metadata({ waitForReady: true }),
        options: { deadline: Date.now() + 20 },
      };
      expect(await call(nowhere, kind, waiting)).toMatchObject({
        code: status.DEADLINE_EXCEEDED,
        done: exactly(0),
      });
      const client = watched(await listen(answering(() => spend(1))));
      const outcome = call(client, kind);
      client.last.cancel();
      expect(await outcome).toMatchObject({ code: status.CANCELLED, done: exactly(0) });
    },
  );

  test('to an unlisted host is never missed', async () => {
    configure({ sendTo: '127.0.0.2' });
    const client = clientOf(
      await listen(
        answering(() => Promise.reject({ code: status.UNAVAILABLE })),
        [],
      ),
    );
    await asTenant('acme', async () => {
      const outcome = invoke(client, kind, { done });
      expect([done(), (await outcome).done]).toEqual([exactly(0), exactly(0)]);
    });
  });

  test('is missed if its callee missed a reply, or left a fork at work', async () => {
    const lost = clientOf(
      await listen(
        answering(() => Promise.reject({ code: status.UNAVAILABLE })),
        [],
      ),
    );
    const handlers = answering(async ({ fork }) => {
      if (fork) ActiveBaggage.fork(() => forever);
      else await invoke(lost, kind);
    });
    const client = clientOf(await listen(handlers));
    for (const fork of [true, false]) {
      expect(await call(client, kind, { request: { fork } })).toMatchObject({
        code: 0,
        done: { missed: true },
      });
    }
  });

  test.each([0, 30_000])(
    'with more changes than HTTP/2 can carry, beside %d bytes of trailers, has its answer and a trimmed reply',
    async (size) => {
      configure({ maxReplyBytes: '100kb' });
      const handler = (served, callback) => {
        for (let n = 0; n < 70; n++) Items.set(`k${n}`, 'x'.repeat(1000));
        answerWith(served, callback, { value: 'ok', trailers: metadataOf({ own: 'y'.repeat(size) }) });
      };
      const read = () => [Items.get('k0')?.length, Items.overflowed()];
      const outcome = await call(clientOf(await listen({ [kind]: handler })), kind, { done: read });
      expect(outcome).toMatchObject({ value: 'ok', done: [1000, true] });
      expect([outcome.trailers.get('own')[0].length, codes]).toEqual([size, ['trimmed']]);
    },
  );

  test.each(['text', 'binary'])(
    'with more context than HTTP/2 can carry goes out trimmed, as %s',
    async (format) => {
      configure({ maxBytes: '100kb' });
      const port = await listen(answering(() => [Items.get('k0')?.length, Items.overflowed()]));
      const { value } = await asTenant('acme', () => {
        for (let n = 0; n < 70; n++) Items.set(`k${n}`, 'x'.repeat(1000));
        const metadata = { own: 'y'.repeat(10_000) };
        return invoke(clientOf(port, [baggageClientInterceptor({ format })]), kind, { metadata });
      });
      expect(value).toEqual([1000, true]);
    },
  );

  test('that passes on the id of the request that it serves still has its reply', async () => {
    const client = clientOf(await listen(answering(() => spend(1))));
    const metadata = { 'baggage-reply-to': 'of-another-call' };
    expect((await call(client, kind, { metadata })).done).toEqual(exactly(1));
  });

  test('brings totals under the no-op provider too', async () => {
    configure({ provider: 'noop' });
    expect((await call(clientOf(await listen(answering(() => spend(4)))), kind)).done.total).toBe(4);
  });
});

describe.each(['serverStream', 'bidi'])('a %s call', (kind) => {
  test.each([
    ['ends it', (stream) => stream.end()],
    ['fails it', (stream) => stream.emit('error', { code: status.ABORTED })],
    ['writes the last message', (stream) => stream.write({})],
  ])('has the changes of a fork that %s while an earlier write is pending', async (_, answer) => {
    const handler = (stream) => {
      stream.write({});
      ActiveBaggage.fork(() => (spend(1), answer(stream), forever));
      if (!stream.writableEnded) stream.end();
    };
    expect((await call(clientOf(await listen({ [kind]: handler })), kind)).done).toEqual(exactly(1));
  });

  test('is exact behind a relay that pipes it, whose callee spends while it streams', async () => {
    const streaming = async (stream) => {
      for (let n = 0; n < 100; n++) {
        spend(1);
        if (!stream.write('x'.repeat(5000))) await once(stream, 'drain');
      }
      Items.set('state', 'shipped');
      stream.end();
    };
    const callee = clientOf(await listen({ [kind]: streaming }));
    const relay = (stream) => {
      spend(1000);
      const onward =
        kind === 'bidi' ? stream.pipe(callee.bidi(stream.metadata)) : callee[kind](stream.request);
      onward.pipe(stream);
    };
    const client = clientOf(await listen({ [kind]: relay }));
    const read = () => [done(), Items.get('state')];
    const outcomes = await Promise.all([1, 2, 3].map(() => call(client, kind, { done: read })));
    expect(outcomes.map((outcome) => outcome.done)).toEqual(Array(3).fill([exactly(1100), 'shipped']));
    expect(codes).toEqual([]);
  });
});

describe('a peer that is not grpc-js', () => {
  const HEAD = { ':status': 200, 'content-type': 'application/grpc' };
  const serving = async (answer) => clientOf(await portOf(http2.createServer().on('stream', answer)));

  test.each([
    ['resets the stream', (stream) => stream.on('error', () => {}).close(2), true],
    ['sends no trailers', (stream) => (stream.respond(HEAD), stream.resume().end()), true],
    [
      'is a gateway that answers 502',
      (stream) => (stream.respond({ ':status': 502 }), stream.resume().end()),
      true,
    ],
    ['refuses the stream', (stream) => stream.on('error', () => {}).close(7), false],
  ])('that %s is missed: %#', async (_, answer, missed) => {
    const outcome = await call(await serving(answer), 'unary');
    expect([outcome.code === status.OK, outcome.done.missed]).toEqual([false, missed]);
  });

  test('behind an HTTP adapter is exact, from the head and the trailer of its reply', async () => {
    const handler = async (request, response) => {
      spend(1);
      response.writeHead(200, { 'content-type': 'application/grpc' });
      response.write(Buffer.from([0, 0, 0, 0, 2, ...Buffer.from('{}')]));
      await request.toArray();
      spend(10);
      response.addTrailers({ 'grpc-status': '0' });
      response.end();
    };
    const client = clientOf(await portOf(http2.createServer(withBaggage(handler, { reply: true }))));
    expect(await call(client, 'unary')).toMatchObject({ code: status.OK, done: exactly(11) });
  });
});

describe('a call that is retried', () => {
  const failingOnce = (spendsFirst) => {
    let count = 0;
    return answering(() => {
      if (count++ > 0) return spend(10);
      if (spendsFirst) spend(1);
      throw { code: status.UNAVAILABLE };
    });
  };

  /** Makes a unary call a second time if it fails. */
  const retrying = (options, next) => {
    let message;
    let answer;
    return new InterceptingCall(next(options), {
      sendMessage: (sent, pass) => pass((message = sent)),
      start: (metadata, _, pass) =>
        pass(metadata, {
          onReceiveMessage: (_, passMessage) => (answer = passMessage),
          onReceiveStatus(_, passStatus) {
            const again = next(options);
            again.start(metadata, { onReceiveMessage: answer, onReceiveStatus: passStatus });
            again.sendMessage(message);
            again.halfClose();
          },
        }),
    });
  };

  test.each([true, false])('by grpc-js is missed if the failed try had spent: %s', async (spent) => {
    const client = clientOf(await listen(failingOnce(spent)), undefined, RETRYING);
    expect((await call(client, 'unary')).done).toEqual({ rows: 10, total: 10, missed: spent });
  });

  test('by an interceptor is exact if that is before ours, and missed if it is after', async () => {
    const before = clientOf(await listen(failingOnce(true)), [retrying, baggageClientInterceptor()]);
    expect((await call(before, 'unary')).done).toEqual(exactly(11));
    const after = clientOf(await listen(failingOnce(true)), [baggageClientInterceptor(), retrying]);
    expect((await call(after, 'unary')).done).toEqual({ rows: 10, total: 10, missed: true });
  });
});

describe('baggage.service', () => {
  afterEach(() => configure({ service: 'none' }));

  test.each(KINDS)('counts a %s call once, and Server-Timing shows it', async (kind) => {
    configure({ service: 'orders' });
    const twice = [
      baggageServerInterceptor({ reply: true }),
      baggageServerInterceptor({ serverTiming: ['*'] }),
    ];
    const client = clientOf(
      await listen(
        answering(() => spend(2)),
        twice,
      ),
    );
    const { done: totals, trailers } = await call(client, kind, { done: Totals.entries });
    expect(Object.fromEntries(totals)).toEqual({
      'db.rows': 2,
      'orders.calls': 1,
      'orders.ms': expect.any(Number),
    });
    expect(trailers.get('server-timing').join()).toMatch(
      /^db.rows;desc=2, orders.calls;desc=1, orders.ms;dur=[\d.]+$/,
    );
  });
});

test.each(KINDS)('a call from the scope of a %s call that has ended raises ended-scope', async (kind) => {
  const kept = deferred();
  const other = clientOf(await listen(answering(() => ({}))));
  const handlers = answering(async (_, served) => {
    await invoke(other, 'unary');
    served.on('cancelled', () => kept.resolve(ActiveBaggage.bind(() => invoke(other, 'unary'))));
  });
  await call(clientOf(await listen(handlers)), kind);
  const callLater = await kept.promise;
  expect(codes).toEqual([]);
  await callLater();
  expect(codes).toEqual(['ended-scope']);
});
