import { instrument, plainServer, replyIn, send } from '../../http/test/loopback';
import { ActiveBaggage, Baggage, configure, Items, Totals } from '../../runtime/src';
import { afterReply, pause, useDefaults, view } from '../../transport/test/plane';
import { totalsAfter, useNoTotalsSettings } from '../../transport/test/server-contract';
import { baggageFetch, baggageHandler } from '../src';
import { serveFetch } from './serve-fetch';

const codes = useDefaults();
useNoTotalsSettings();
beforeEach(() => configure({ reply: true }));

const requestWith = (baggage, init?) => new Request('http://127.0.0.1/', { headers: { baggage }, ...init });
const replyOf = (response) => replyIn(Object.fromEntries(response.headers));
const changesIn = (response) => view(afterReply('', replyOf(response)));
const echo = () => Items.set('echo', Items.get('id'));

test('a handler keeps its this and its arguments, and one that returns at once still does', () => {
  const app = {
    fetch: baggageHandler(function (_, ...rest) {
      return Response.json([this === app, rest]);
    }),
  };
  return expect(app.fetch(requestWith('a=1'), 'env', 'context').json()).resolves.toEqual([
    true,
    ['env', 'context'],
  ]);
});

test('a mistake in its arguments throws at once', () => {
  expect(() => baggageHandler({})).toThrow('baggageHandler takes a fetch handler, not an object');
  expect(() => baggageHandler(() => {}, { acept: 'all' })).toThrow('baggageHandler has no option "acept"');
});

test('what is no request reaches the handler, in an empty scope', () => {
  const handler = baggageHandler((request) => [request, view()]);
  expect(ActiveBaggage.run(Baggage.fromText('a=1'), () => handler(undefined))).toEqual([undefined, {}]);
  expect(codes).toEqual(['hook-failed']);
});

test.each([
  ['throws', (fail) => fail],
  ['rejects', (fail) => async () => fail()],
])('the error of a handler that %s goes on, and a diagnostic tells of the lost reply', async (_, wrap) => {
  const error = new Error('failed on purpose');
  const handler = baggageHandler(
    wrap(() => {
      echo();
      throw error;
    }),
  );
  await expect(async () => handler(requestWith('id=1'))).rejects.toBe(error);
  expect(codes).toEqual(['reply-lost']);
});

test('a handler that returns nothing, as after an upgrade, is left so', async () => {
  expect([await baggageHandler(async () => void echo())(requestWith('id=1')), codes]).toEqual([
    undefined,
    [],
  ]);
});

test('a refused member cannot be read from the request, its clone or a call that forwards it', async () => {
  const origin = await plainServer(({ headers }, response) => response.end(headers.baggage));
  const handler = baggageHandler(
    async (request) =>
      Response.json([request.clone().headers.get('baggage'), await (await fetch(request)).text()]),
    { accept: ['a'] },
  );
  const response = await handler(new Request(origin, { headers: { baggage: 'a=1,admin=1' } }));
  expect(await response.json()).toEqual(['a=1', 'a=1']);
});

test('an immutable redirect gets its reply, and keeps its status and Location', () => {
  const handler = baggageHandler(() => (echo(), Response.redirect('http://127.0.0.1/next', 307)));
  const response = handler(requestWith('id=1'));
  expect([response.status, response.headers.get('location'), changesIn(response)]).toEqual([
    307,
    'http://127.0.0.1/next',
    { echo: '1' },
  ]);
});

test("a proxy returns its callee's body and cookies, with one reply that covers both", async () => {
  const callee = await serveFetch(
    baggageHandler(() => {
      Totals.add('rows', 2);
      return new Response(null, {
        headers: [
          ['set-cookie', 'a=1'],
          ['set-cookie', 'b=2'],
        ],
      });
    }),
  );
  const response = await baggageHandler(() => (Totals.add('rows', 1), baggageFetch(callee)))(requestWith(''));
  expect(response.headers.getSetCookie()).toEqual(['a=1', 'b=2']);
  expect([totalsAfter(replyOf(response)), codes]).toEqual([{ totals: { rows: 3 }, incomplete: false }, []]);
});

test("one response that is returned to many requests never shows one's reply to another", async () => {
  configure({ serverTiming: '*' });
  const shared = new Response(null, { status: 204, headers: { 'server-timing': 'own' } });
  const handler = baggageHandler(async () => {
    if (Items.get('id') !== undefined) [echo(), Totals.add('id', Number(Items.get('id')))].join();
    return shared;
  });
  const responses = await Promise.all(['id=1', 'id=2', ''].map((header) => handler(requestWith(header))));
  expect(responses.map((response) => [changesIn(response), response.headers.get('server-timing')])).toEqual([
    [{ echo: '1' }, 'own, id;desc=1'],
    [{ echo: '2' }, 'own, id;desc=2'],
    [{}, 'own'],
  ]);
  expect(codes).toEqual([]);
});

test('nor does it to an earlier request that had no reply of its own', async () => {
  const shared = new Response(null, { status: 204 });
  const handler = baggageHandler(async () => (Items.get('id') && echo(), shared));
  const responses = await Promise.all(['', 'id=2'].map((header) => handler(requestWith(header))));
  expect(responses.map(changesIn)).toEqual([{}, { echo: '2' }]);
});

test('an event stream says missed, and its source runs in the scope until it is cancelled', async () => {
  configure({ serverTiming: '*' });
  let cancelled;
  const source = {
    pull: (controller) => pause().then(() => controller.enqueue(Buffer.from(Items.get('id')))),
    cancel: (reason) => void (cancelled = [reason, Items.get('id')]),
  };
  const headers = { 'content-type': 'Text/Event-Stream; charset=utf-8' };
  const handler = baggageHandler(
    () => new Response(new ReadableStream(source, { highWaterMark: 0 }), { headers }),
  );
  const response = handler(requestWith('id=7'));
  expect(totalsAfter(replyOf(response)).incomplete).toBe(true);
  expect(response.headers.get('server-timing')).toBe('baggage.incomplete;desc=streaming');
  const reader = response.body.getReader();
  for (let n = 0; n < 3; n++) expect(String((await reader.read()).value)).toBe('7');
  await reader.cancel('gone');
  expect(cancelled).toEqual(['gone', '7']);
});

test('a write or a call after the response raises a diagnostic', async () => {
  const origin = await plainServer((_, response) => response.end());
  let later;
  baggageHandler(() => {
    later = pause().then(() => (echo(), baggageFetch(origin)));
    return new Response();
  })(requestWith('id=1'));
  await later;
  expect(codes).toEqual(['late-write', 'ended-scope']);
});

test('a request with other baggage, made inside a handler, gets a scope of its own', async () => {
  const inner = baggageHandler(() => (echo(), Response.json(view())));
  const outer = baggageHandler(async () => Response.json([await inner(requestWith('id=2')).json(), view()]));
  expect(await (await outer(requestWith('id=1,a=1'))).json()).toEqual([
    { id: '2', echo: '2' },
    { id: '1', a: '1' },
  ]);
});

test("a request of the application's own does not let in what the outer one was refused", async () => {
  const internal = baggageHandler(() => Response.json(view()), { accept: 'all' });
  const edge = baggageHandler(() => internal(new Request('http://127.0.0.1/internal')), { accept: 'none' });
  expect(await edge(requestWith('admin=1')).json()).toEqual({});
});

test("a request that a queue starts from inside another's scope sees nothing of it", async () => {
  const waiting = [requestWith('')];
  const seen = [];
  const handler = baggageHandler(() => {
    seen.push(view());
    Items.set('user', 'first');
    if (waiting.length > 0) handler(waiting.pop());
    return new Response();
  });
  handler(requestWith(''));
  expect(seen).toEqual([{}, {}]);
});

describe('beside instrumentHttp', () => {
  beforeEach(instrument);
  const call = (origin, header) =>
    ActiveBaggage.run(Baggage.fromText(header), async () => ({
      ...(await send(origin)),
      totals: Totals.entries(),
      missed: ActiveBaggage.missedReply(),
    }));

  test("its accept option reaches Node's request too", async () => {
    const handler = baggageHandler((_, incoming) => Response.json([incoming.headers.baggage, view()]), {
      accept: ['a'],
    });
    expect((await call(await serveFetch(handler), 'a=1,admin=1')).body).toBe('["a=1",{"a":"1"}]');
  });

  test('two handlers of one request share its scope, and a stream ends in an exact trailer', async () => {
    const middleware = baggageHandler(() => void Totals.add('middleware', 1));
    async function* events() {
      yield 'data: 1\n\n';
      await pause();
      Totals.add('events', 1);
    }
    const headers = { 'content-type': 'text/event-stream' };
    const route = baggageHandler(() => new Response(events(), { headers }));
    const origin = await serveFetch((request) => (middleware(request.clone()), route(request)));
    expect(await call(origin, 'a=1')).toMatchObject({
      totals: [
        ['events', 1],
        ['middleware', 1],
      ],
      missed: false,
    });
    expect(codes).toEqual([]);
  });
});
