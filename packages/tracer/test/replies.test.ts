import { once } from 'node:events';
import { pipeline } from 'node:stream/promises';
import { ActiveBaggage, Baggage, configure, defineBag, t, Totals } from 'baggage-plane';
import { behind, call, serve } from './servers';
import { tick, traced, watchDiagnostics } from './traced';

const codes = watchDiagnostics();
const { rows } = defineBag(7, { rows: [0, t.counter] }).fields;

let tracer;
beforeEach(() => {
  ({ tracer } = traced());
  configure({ reply: true });
});
afterEach(() => configure({ provider: 'atoms', reply: false }));

/** What a caller knows once it has joined the replies of a traced server. */
async function ask(handler) {
  const port = await serve(behind(tracer.middleware(), handler));
  const { headers, trailers } = await call(port, { method: 'POST', body: 'text' });
  return ActiveBaggage.run(null, () => {
    for (const part of [headers, trailers]) ActiveBaggage.joinReply(part['baggage-reply']);
    return {
      rows: rows.get(),
      total: Totals.get('rows'),
      exact: !ActiveBaggage.missedReply() && !Totals.incomplete(),
    };
  });
}

function add(count) {
  rows.add(count);
  Totals.add('rows', count);
}

const never = new Promise(() => {});

test.each([
  [
    'nested, concurrent and failing spans',
    async (_, response) => {
      const query = tracer.wrap(async (count) => {
        await tick();
        tracer.startActiveSpan('inner', () => add(count));
        if (count === 4) throw new Error('failed');
      });
      await Promise.allSettled([1, 2, 4].map(query));
      response.end();
    },
  ],
  [
    'spans that are still open around the response',
    (_, response) =>
      tracer.startActiveSpan('outer', async () => {
        add(3);
        await tracer.startActiveSpan('inner', () => (add(4), once(response.end(), 'finish')));
      }),
  ],
  [
    'an open scope around the response',
    async (_, response) => {
      const scope = tracer.openScope('a');
      await tick();
      add(7);
      await once(response.end(), 'finish');
      scope.close();
    },
  ],
  [
    'a closed scope before the response',
    async (_, response) => {
      const scope = tracer.openScope('a');
      add(3);
      await tick();
      scope.close();
      add(4);
      response.end();
    },
  ],
  [
    'a span that nobody awaits, which only adds a total',
    (_, response) => {
      rows.add(7);
      void tracer.startActiveSpan('audit', () => (Totals.add('rows', 7), never));
      tracer.startSpan('unfinished');
      response.end();
    },
  ],
  [
    "a span around a response that the request's own events end",
    (request, response) => (add(7), tracer.startActiveSpan('echo', () => pipeline(request, response))),
  ],
])('%s give an exact reply', async (_, handler) => {
  expect([await ask(handler), codes]).toEqual([{ rows: 7, total: 7, exact: true }, []]);
});

test.each([
  ['its own write', () => add(7)],
  ["a finished child's write", () => tracer.startActiveSpan('child', () => add(7))],
])(
  'a span that still holds %s when the response is sent from elsewhere is a missed reply',
  async (_, write) => {
    const seen = await ask((_, response) => {
      void tracer.startActiveSpan('audit', () => (write(), never));
      response.end();
    });
    expect(seen).toEqual({ rows: 0, total: 7, exact: false });
  },
);

test('totals pass through spans under the no-op provider', async () => {
  configure({ provider: 'noop' });
  const seen = await ask((_, response) => {
    tracer.startActiveSpan('a', () => Totals.add('rows', 7));
    response.end();
  });
  expect(seen).toMatchObject({ total: 7, exact: true });
});

test('a thousand spans in a row raise one contributor of a counter', () => {
  const sizeAfter = (run) =>
    ActiveBaggage.run(null, () => {
      for (let n = 0; n < 1000; n++) run(() => rows.add(1));
      return [rows.get(), Baggage.serialize(ActiveBaggage.get()).length];
    });
  expect(sizeAfter((fn) => tracer.startActiveSpan('a', fn))).toEqual(sizeAfter((fn) => fn()));
});
