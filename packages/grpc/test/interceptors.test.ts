import { InterceptingCall, Metadata, ServerInterceptingCall, status } from '@grpc/grpc-js';
import { ActiveBaggage, Items } from '../../runtime/src';
import { isIntercepted } from '../../transport/src/internal';
import { useDefaults } from '../../transport/test/plane';
import { baggageClientInterceptor, baggageServerInterceptor } from '../src';
import { answering, asTenant, clientOf, invoke, KINDS, listen, rows, tenant } from './rig';

const codes = useDefaults();
const done = () => [tenant(), rows.get(), ActiveBaggage.missedReply()];
const onServer = (listener) => (_, call) =>
  new ServerInterceptingCall(call, { start: (next) => next(listener) });
const onClient = (requester) => (options, next) => new InterceptingCall(next(options), requester);
const forBoth = (client, kind) =>
  Promise.all(['a', 'b'].map((name) => asTenant(name, () => invoke(client, kind, { request: name, done }))));

/** Holds events until there are two, and passes both on from one callback, in the scope of the first. */
function sharedLookUp() {
  const waiting = [];
  let finish;
  return (...args) => {
    const pass = args.pop();
    if (waiting.push(() => pass(...args.slice(0, 1))) === 2) return setImmediate(finish);
    finish = ActiveBaggage.bind(() => waiting.splice(0).forEach((release) => release()));
  };
}

describe.each(KINDS)('two %s calls', (kind) => {
  const EVENTS = ['onReceiveMetadata', 'onReceiveMessage', 'onReceiveHalfClose'];

  describe.each(['before', 'after'])(
    'that a server interceptor %s ours releases from one look-up',
    (place) => {
      test.each(EVENTS)('in %s each run as their own tenant, in later interceptors too', async (event) => {
        const seen = [];
        const last = onServer({ onReceiveMessage: (name, pass) => (seen.push(name + tenant()), pass(name)) });
        const chain = [onServer({ [event]: sharedLookUp() }), baggageServerInterceptor({ reply: true })];
        const { [kind]: answer } = answering((name) => (rows.add(name === 'a' ? 1 : 10), tenant()));
        const atStart = [];
        const handler = (call, callback) => (atStart.push(tenant()), answer(call, callback));
        const port = await listen({ [kind]: handler }, [
          ...(place === 'after' ? chain.reverse() : chain),
          last,
        ]);
        expect(await forBoth(clientOf(port), kind)).toMatchObject([
          { value: 'a', done: ['a', 1, false] },
          { value: 'b', done: ['b', 10, false] },
        ]);
        expect([seen.sort(), atStart.sort(), codes]).toEqual([['aa', 'bb'], ['a', 'b'], []]);
      });
    },
  );

  describe.each(['before', 'after'])(
    'that a client interceptor %s ours releases from one look-up',
    (place) => {
      test.each(['start', 'onReceiveStatus'])('in %s each keep their own context', async (event) => {
        const hold = sharedLookUp();
        const start =
          event === 'start'
            ? (metadata, _, pass) => hold(() => pass(metadata, {}))
            : (metadata, _, pass) => pass(metadata, { onReceiveStatus: hold });
        const chain = [onClient({ start }), baggageClientInterceptor()];
        const port = await listen(answering((name) => (rows.add(name === 'a' ? 1 : 10), tenant())));
        expect(
          await forBoth(clientOf(port, place === 'after' ? chain.reverse() : chain), kind),
        ).toMatchObject([
          { value: 'a', done: ['a', 1, false] },
          { value: 'b', done: ['b', 10, false] },
        ]);
      });
    },
  );

  test('keep their replies when a server interceptor before ours replaces the status', async () => {
    const masking = (_, call) =>
      new ServerInterceptingCall(call, { sendStatus: ({ code }, pass) => pass({ code, details: '' }) });
    const handlers = answering(() => void rows.add(1));
    const port = await listen(handlers, [masking, baggageServerInterceptor({ reply: true })]);
    expect((await forBoth(clientOf(port), kind)).map((outcome) => outcome.done[1])).toEqual([1, 1]);
  });

  test('are missed when a client interceptor after ours drops their trailers', async () => {
    const onReceiveStatus = (got, pass) => pass({ ...got, metadata: new Metadata() });
    const dropping = onClient({ start: (metadata, _, pass) => pass(metadata, { onReceiveStatus }) });
    const client = clientOf(await listen(answering(() => void rows.add(1))), [
      baggageClientInterceptor(),
      dropping,
    ]);
    expect((await forBoth(client, kind))[0].done).toEqual(['a', 0, true]);
  });
});

test("an interceptor's own fork or scope still holds for the handler that it calls", async () => {
  const opening = (open) => onServer({ onReceiveMetadata: (metadata, pass) => open(() => pass(metadata)) });
  const bidi = (call) => (call.write(tenant()), call.end());
  const inFork = (pass) => setImmediate(() => ActiveBaggage.fork(() => (Items.set('tenant', 'x'), pass())));
  for (const open of [inFork, (pass) => asTenant('x', pass)]) {
    const port = await listen({ bidi }, [baggageServerInterceptor(), opening(open)]);
    expect((await asTenant('a', () => invoke(clientOf(port), 'bidi'))).value).toBe('x');
  }
});

test.each(['before', 'after'])(
  'a call that an interceptor %s ours answers from a cache is not missed',
  async (place) => {
    const cache = onClient({
      start: (_, listener) =>
        setImmediate(() => {
          listener.onReceiveMessage('cached');
          listener.onReceiveStatus({ code: status.OK });
        }),
      sendMessage() {},
      halfClose() {},
    });
    const chain = [cache, baggageClientInterceptor()];
    const client = clientOf(await listen({}), place === 'after' ? chain.reverse() : chain);
    const outcome = await asTenant('a', () => invoke(client, 'unary', { done }));
    expect([outcome.value, outcome.done, isIntercepted('/test.Rig/unary')]).toEqual([
      'cached',
      ['a', 0, false],
      false,
    ]);
  },
);

test('what an interceptor after ours throws reaches the caller, and leaves no call waiting', async () => {
  const broken = onClient({ start: () => JSON.parse('{') });
  const client = clientOf(await listen({}), [baggageClientInterceptor(), broken]);
  asTenant('a', () => {
    expect(() => client.bidi()).toThrow('JSON');
    expect([ActiveBaggage.missedReply(), isIntercepted('/test.Rig/bidi')]).toEqual([false, false]);
  });
});
