import { randomUUID } from 'node:crypto';
import { EventEmitter, once } from 'node:events';
import { Agent, createServer, get } from 'node:http';
import { text } from 'node:stream/consumers';
import { ActiveBaggage, configure, defineBag, Items, t, Totals } from 'baggage-plane';
import { instrumentHttp } from 'baggage-plane/http';
import { Order, range, scoped, useDefaults } from './plane';

// Real calls, with replies on and every limit at its default. Each call runs a function that the test gives it.

const codes = useDefaults();
const { rows, ids, notes, state, status } = Order;
const handlers = new Map();
const agent = new Agent({ keepAlive: true, maxSockets: 30 });
const sizes = { request: new Set(), reply: new Set() };
let undo;
let server;

beforeAll(async () => {
  undo = instrumentHttp();
  server = createServer(async (request, response) => {
    const handler = handlers.get(request.url);
    handlers.delete(request.url);
    sizes.request.add(request.rawHeaders.join().length);
    await handler(response);
    if (!response.destroyed) response.end();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
});
beforeEach(() => {
  configure({ reply: true });
  for (const seen of Object.values(sizes)) seen.clear();
});
afterAll(() => {
  undo();
  agent.destroy();
  server.close().closeAllConnections();
});

function urlFor(handler) {
  const path = `/${randomUUID()}`;
  handlers.set(path, handler);
  return `http://127.0.0.1:${server.address().port}${path}`;
}

async function viaHttp(handler, options = {}) {
  const [response] = await once(get(urlFor(handler), options), 'response');
  sizes.reply.add(response.headers['baggage-reply']?.length);
  return text(response);
}

const viaFetch = async (handler, options?) => (await fetch(urlFor(handler), options)).text();

scoped(
  'a tree of 30 x 30 x 30 calls gives three exact totals, in small replies and requests of one size',
  async () => {
    // A pool for each level, since a level waits for the next.
    const pools = range(3).map(() => new Agent({ keepAlive: true, maxSockets: 30 }));
    const leaf = () =>
      ['db.rows', 'llm.tokens', 'bytes.read'].forEach((name, at) => Totals.add(name, 10 ** at));
    const fanOut = (level) => () =>
      Promise.all(
        range(30).map(() => viaHttp(level === 2 ? leaf : fanOut(level + 1), { agent: pools[level] })),
      );
    Items.set('tenant', 'acme');
    await fanOut(0)();
    for (const pool of pools) pool.destroy();
    expect(Totals.entries()).toEqual([
      ['bytes.read', 2_700_000],
      ['db.rows', 27_000],
      ['llm.tokens', 270_000],
    ]);
    expect([Totals.incomplete(), sizes.request.size, codes]).toEqual([false, 1, []]);
    expect(Math.max(...sizes.reply)).toBeLessThanOrEqual(160);
  },
);

scoped('a trailer whose scope has started new totals counts in full', async () => {
  await viaHttp(async (response) => {
    Totals.add('rows', 100);
    await new Promise((resolve) => response.write('a', resolve));
    ActiveBaggage.set(ActiveBaggage.get());
    Totals.add('rows', 30);
  });
  expect([Totals.get('rows'), Totals.incomplete()]).toEqual([130, false]);
});

/** The callee's fork writes b before the head and c after it, while its parent writes `parentValues`. */
async function headFromFork(...parentValues) {
  const caller = new EventEmitter();
  const response = await fetch(
    urlFor((sending) => {
      const streaming = ActiveBaggage.fork(async () => {
        await Promise.resolve();
        state.set('b');
        sending.write('head');
        await once(caller, 'ready');
        state.set('c');
      });
      for (const value of parentValues) state.set(value);
      return streaming;
    }),
  );
  return function readToEnd() {
    caller.emit('ready');
    return response.text();
  };
}

scoped(
  'a trailer does not bring back a value of the head that the caller has overwritten since',
  async () => {
    const readToEnd = await headFromFork('a');
    expect(state.values()).toEqual(['a', 'b']);
    state.set('mine');
    await readToEnd();
    expect(state.values()).toEqual(['c', 'mine']);
  },
);

scoped("a trailer leaves a value of its head standing, although the call's start held that too", async () => {
  state.set('a');
  const readToEnd = await headFromFork('other', 'a');
  expect(state.values()).toEqual(['a', 'b']);
  await readToEnd();
  expect(state.values()).toEqual(['a', 'c']);
});

describe.each([
  ['node:http', (handler, options?) => viaHttp(handler, { agent, ...options })],
  ['fetch', viaFetch],
])('through %s', (_, call) => {
  scoped('what a callee adds while it streams comes back', async () => {
    await call(async (response) => {
      await new Promise((written) => response.write('.', written));
      rows.add(100);
      Totals.add('n', 100);
    });
    expect([rows.get(), Totals.get('n'), ActiveBaggage.missedReply()]).toEqual([100, 100, false]);
  });

  scoped('a call that times out after the callee wrote is missed, and so above', async () => {
    await call(async () => {
      const timeout = new AbortController();
      const stuck = (response) => (rows.add(1), timeout.abort(), once(response, 'close'));
      await expect(call(stuck, { signal: timeout.signal })).rejects.toThrow();
    });
    expect([rows.get(), rows.overflowed(), ActiveBaggage.missedReply()]).toEqual([0, false, true]);
  });

  scoped('a retry after a dropped socket leaves the flag up', async () => {
    await call((response) => (rows.add(1), response.destroy())).catch(() => call(() => rows.add(1)));
    expect([rows.get(), ActiveBaggage.missedReply()]).toEqual([1, true]);
  });

  scoped('overwrites win although each request is trimmed before the field', async () => {
    notes.set('x'.repeat(5000));
    state.set('new');
    for (const next of ['paid', 'shipped'])
      await call(() => (expect(state.get()).toBeUndefined(), state.set(next)));
    expect([state.values(), state.overflowed()]).toEqual([['shipped'], false]);
  });

  scoped('a loss two hops down is flagged, although the requests were trimmed too', async () => {
    Items.set('large', 'x'.repeat(4500));
    await Promise.all(range(300).map(() => ActiveBaggage.fork(async () => rows.add(1))));
    await call(() => call(() => (Items.set('blob', 'y'.repeat(1600)), rows.add(1000))));
    expect([rows.get(), rows.overflowed()]).toEqual([300, true]);
  });

  scoped('30 calls each add to one set', async () => {
    for (let count = 0; count < 30; count++) await call(() => ids.add(randomUUID()));
    expect([ids.get().length, ids.overflowed()]).toEqual([30, false]);
  });

  scoped('an overwrite wins although a later field is cut from its reply', async () => {
    status.set('new');
    await call(() => (status.set('paid'), notes.set('x'.repeat(2048))));
    expect([status.values(), notes.overflowed()]).toEqual([['paid'], true]);
  });

  scoped("a callee's tighter deadline stays with it", async () => {
    const { deadline } = defineBag(35, { deadline: [0, t.min] }, { flow: 'down' }).fields;
    deadline.add(1000);
    const seen = [];
    await call(() => (deadline.add(400), call(() => seen.push(deadline.get()))));
    expect([seen, deadline.get()]).toEqual([[400], 1000]);
  });

  scoped('a write after the last reply is reported', async () => {
    await call((response) => (response.end(), rows.add(1), Totals.add('n', 1)));
    expect([rows.get(), codes]).toEqual([0, ['late-write', 'late-write']]);
  });

  scoped('a callee that answers from a fork is whole, unless another is unsettled', async () => {
    await call((response) =>
      ActiveBaggage.fork(() => ActiveBaggage.fork(() => (rows.add(1), response.end()))),
    );
    expect([rows.get(), ActiveBaggage.missedReply(), codes]).toEqual([1, false, []]);
    await call((response) => void ActiveBaggage.fork(() => once(response, 'close')));
    expect(ActiveBaggage.missedReply()).toBe(true);
  });
});

scoped('the trailer of a response that a fork returned reaches its parent', async () => {
  let resolve;
  const settled = new Promise((done) => (resolve = done));
  status.set('new');
  const response = await ActiveBaggage.fork(() => {
    status.set('asked');
    return fetch(
      urlFor(async (served) => (served.write('.'), await settled, status.set('paid'), rows.add(5))),
    );
  });
  resolve();
  await response.text();
  expect([status.values(), rows.get(), ActiveBaggage.missedReply(), codes]).toEqual([['paid'], 5, false, []]);
});
