import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import ts from 'typescript';
import { ActiveBaggage, Baggage, configure, defineBag, Items, t, Totals } from 'baggage-plane';
import { cleanups, listen } from './servers';
import { SPAN, tick, traced, TRACEPARENT, watchDiagnostics } from './traced';

const codes = watchDiagnostics();
const { rows } = defineBag(7, { rows: [0, t.counter] }).fields;

let tracer, reported;
beforeEach(() => void ({ tracer, reported } = traced()));
afterEach(() => configure({ provider: 'atoms', transit: 'async-local' }));

const active = () => tracer.activeSpan()?.operationName;
const parents = () =>
  Object.fromEntries(
    reported.map(({ operationName, parentId }) => [
      operationName,
      reported.find(({ spanId }) => spanId === parentId)?.operationName,
    ]),
  );

describe.each(['atoms', 'noop'])('under the %s provider', (provider) => {
  beforeEach(() => configure({ provider }));

  test('the span is active across awaits until close, and then its parent is again', async () => {
    await tracer.startActiveSpan('root', async () => {
      const scope = tracer.openScope('a', { tags: { k: 1 } });
      await tick();
      expect([tracer.activeSpan() === scope.span, reported]).toEqual([true, []]);
      tracer.startActiveSpan('child', () => {});
      scope.close();
      tracer.startSpan('next').finish();
      await tick();
      expect(active()).toBe('root');
    });
    expect(parents()).toEqual({ child: 'a', a: 'root', next: 'root', root: undefined });
    expect([reported[1].tags, codes]).toEqual([{ k: 1 }, []]);
  });

  test('a using block closes it, also when it throws, and the caller that awaited it has its own span', async () => {
    const source = `async function work(name, fail) {
      using scope = tracer.openScope(name);
      await null;
      { using inner = tracer.openScope(name + '.inner'); await null; }
      if (fail) throw new Error(tracer.activeSpan().operationName);
    }`;
    const code = ts.transpile(source, { target: ts.ScriptTarget.ES2022 });
    const work = new Function('tracer', `${code}; return work;`)(tracer);
    await tracer.startActiveSpan('root', async () => {
      await work('a');
      await expect(work('b', true)).rejects.toThrow(/^b$/);
      expect(active()).toBe('root');
    });
    expect(parents()).toEqual({ 'a.inner': 'a', a: 'root', 'b.inner': 'b', b: 'root', root: undefined });
    expect(codes).toEqual([]);
  });

  test('concurrent work sees only its own span, and work that began earlier sees none of them', async () => {
    const names = Array.from({ length: 50 }, (_, n) => `task ${n}`);
    await tracer.startActiveSpan('root', async () => {
      const bystander = tick().then(tick).then(active);
      const seen = names.map(async (name, n) => {
        await null;
        const scope = tracer.openScope(name);
        for (let turns = n % 4; turns >= 0; turns--) await tick();
        const own = active();
        scope.close();
        return [own, active()];
      });
      expect(active()).toBe('root');
      expect(await Promise.all(seen)).toEqual(names.map((name) => [name, 'root']));
      expect(await bystander).toBe('root');
    });
    expect([names.map((name) => parents()[name]), codes]).toEqual([names.map(() => 'root'), []]);
  });

  test('closing out of order leaves the inner span active, and then neither', () => {
    tracer.startActiveSpan('root', () => {
      const [outer, inner] = [tracer.openScope('outer'), tracer.openScope('inner')];
      outer.close();
      expect([active(), codes]).toEqual(['inner', ['scope-misclosed']]);
      inner.close();
      expect(active()).toBe('root');
    });
    expect([reported.length, codes]).toEqual([3, ['scope-misclosed']]);
  });
});

test('closing twice finishes the span once, and leaves a later scope alone', () => {
  ActiveBaggage.run(null, () => {
    const first = tracer.openScope('first');
    rows.add(1);
    first.close();
    tracer.openScope('second');
    first[Symbol.dispose]();
    expect([active(), rows.get(), reported.length, codes]).toEqual(['second', 1, 1, ['scope-misclosed']]);
  });
});

test('the next callback of a socket or an interval does not start under a scope that the last left open', async () => {
  const seen = [];
  const scopes = [];
  const look = () => seen.push(active()) && scopes.push(tracer.openScope('a'), tracer.openScope('b'));
  const port = await listen(createServer((socket) => socket.on('data', () => look() && socket.write('.'))));
  const client = connect(port, '127.0.0.1');
  cleanups.push(() => client.destroy());
  for (let n = 0; n < 3; n++) await once(client.write('.') && client, 'data');
  await new Promise((resolve) => {
    const timer = setInterval(() => look() && seen.length === 6 && resolve(clearInterval(timer)), 1);
  });
  expect(seen).toEqual(Array(6).fill(undefined));
});

test("what is written under it rejoins, and the awaiting caller's later writes go to the caller's own scope", async () => {
  async function work(count) {
    const scope = tracer.openScope('work');
    await tick();
    rows.add(count);
    Totals.add('rows', count);
    scope.span.setBaggageItem('stage', `work ${count}`);
    scope.close();
  }
  await ActiveBaggage.run(Baggage.fromText('stage=start'), async () => {
    const read = ActiveBaggage.bind(() => [
      rows.get(),
      Totals.get('rows'),
      Items.values('stage'),
      Items.get('k'),
    ]);
    await work(1);
    await work(10);
    Items.set('k', 'v');
    await ActiveBaggage.fork(async () => rows.add(100));
    expect(read()).toEqual([111, 11, ['work 10'], 'v']);
  });
  expect([reported.map(({ items }) => items.stage), codes]).toEqual([['work 1', 'work 10'], []]);
});

test('a fork that outlives it rejoins the scope around it, also one that was given a new context before', async () => {
  await ActiveBaggage.run(null, async () => {
    ActiveBaggage.set(Baggage.fromText('k=v'));
    const scope = tracer.openScope('a');
    const late = ActiveBaggage.fork(() => tick().then(() => rows.add(5)));
    scope.close();
    await late;
    expect([rows.get(), Baggage.toText(ActiveBaggage.get()).endsWith('k=v'), codes]).toEqual([5, true, []]);
  });
});

test('functions that open it before their first await each keep their own span, and lose no write', async () => {
  await ActiveBaggage.run(null, async () => {
    const read = ActiveBaggage.bind(() => rows.get());
    const names = Array.from({ length: 200 }, (_, n) => `task ${n}`);
    const seen = names.map(async (name, n) => {
      const scope = tracer.openScope(name);
      for (let turns = n % 3; turns >= 0; turns--) await tick();
      rows.add(1);
      const own = active();
      scope.close();
      return own;
    });
    expect([await Promise.all(seen), active(), read()]).toEqual([names, undefined, 200]);
  });
});

test("outside any scope it is a request's root, and leaves nothing behind", async () => {
  async function consume() {
    const childOf = tracer.extract('text_map', { traceparent: TRACEPARENT, baggage: 'tenant=acme' });
    const scope = tracer.openScope('consume', { childOf, finishOnClose: false });
    await tick();
    Totals.add('rows', 2);
    const inside = [Items.get('tenant'), Totals.get('rows'), scope.span.parentId];
    scope.close();
    return inside;
  }
  expect(await consume()).toEqual(['acme', 2, SPAN]);
  expect([active(), Items.entries(), Totals.entries(), reported, codes]).toEqual([undefined, [], [], [], []]);
});

test('a transit layer that cannot enter a scope gives a span that is not active, and says so', () => {
  const warn = jest.spyOn(process, 'emitWarning').mockImplementation(() => {});
  cleanups.push(() => warn.mockRestore());
  configure({ transit: { current: () => undefined, run: (_, fn) => fn() } });
  const scope = tracer.openScope('a');
  expect(active()).toBeUndefined();
  scope.close();
  expect([reported.length, codes]).toEqual([1, ['scope-not-entered']]);
});
