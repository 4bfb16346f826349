import { context, propagation, ROOT_CONTEXT, SpanKind } from '@opentelemetry/api';
import { InMemoryLogRecordExporter, LoggerProvider, SimpleLogRecordProcessor } from '@opentelemetry/sdk-logs';
import { ActiveBaggage, Baggage, configure, defineBag, defineLocal, Items, t, Totals } from 'baggage-plane';
import { baggageLogProcessor, BaggagePlanePropagator, baggageSpanProcessor } from 'baggage-plane/otel';
import { Order, pause, request, rows, tenant, usePlane } from './bridge';
import { adding, major, sdk, startSdk } from './sdk';

startSdk(new BaggagePlanePropagator());
const codes = usePlane('otel');
const SERVER = { kind: SpanKind.SERVER };

/** A tracer, and what it has exported, by each span's name. */
function tracing(select, processor = baggageSpanProcessor(select)) {
  const exporter = new sdk.InMemorySpanExporter();
  const Provider = sdk.BasicTracerProvider ?? sdk.TracerProvider;
  const exporting = new sdk.SimpleSpanProcessor(major === 2 ? exporter : { exporter });
  const provider = new Provider({ spanProcessors: [processor, exporting] });
  const exported = async () => {
    await provider.forceFlush();
    return Object.fromEntries(exporter.getFinishedSpans().map(({ name, attributes }) => [name, attributes]));
  };
  return { tracer: provider.getTracer('test'), exported };
}

function logging(select) {
  const exporter = new InMemoryLogRecordExporter();
  const processors = [baggageLogProcessor(select), new SimpleLogRecordProcessor({ exporter })];
  const provider = new LoggerProvider({ processors });
  const exported = () =>
    provider.forceFlush().then(() => exporter.getFinishedLogRecords().map((r) => r.attributes));
  return { logger: provider.getLogger('test'), exported };
}

const TARGETS = {
  async span(select, attributes?) {
    const { tracer, exported } = tracing(select);
    tracer.startSpan('one', { ...SERVER, attributes }).end();
    return (await exported()).one;
  },
  async 'log record'(select, attributes?) {
    const { logger, exported } = logging(select);
    logger.emit({ body: 'one', attributes });
    return (await exported())[0];
  },
};

describe.each(Object.entries(TARGETS))('a %s', (_, attributesFor) => {
  const inRequest = (fn) =>
    request('tenant=acme,sentry-a=1,sentry-b=x%20y,secret=1', () => {
      Order.set({ tenant: 'typed' });
      rows.add(3);
      Totals.add('db.rows', 5);
      Totals.add('llm.tokens', 7);
      return fn();
    });

  test.each([
    [{}, {}],
    [{ items: [], totals: false }, {}],
    ['tenant', { tenant: 'acme' }],
    [['tenant', 'sentry-*', 'absent'], { tenant: 'acme', 'sentry-a': '1', 'sentry-b': 'x y' }],
    [(key) => key.endsWith('-a'), { 'sentry-a': '1' }],
    [{ items: '*' }, { tenant: 'acme', 'sentry-a': '1', 'sentry-b': 'x y', secret: '1' }],
    [{ fields: { 'order.rows': rows } }, { 'order.rows': 3 }],
    [{ fields: { order: Order } }, { 'order.rows': 3, 'order.tenant': 'typed' }],
    [{ totals: ['db.*'] }, { 'db.rows': 5, 'baggage.incomplete': false }],
    [{ totals: true }, { 'db.rows': 5, 'llm.tokens': 7, 'baggage.incomplete': false }],
  ])('gets what is selected, and nothing else: %#', async (select, expected) => {
    expect(await inRequest(() => attributesFor(select))).toEqual(expected);
  });

  test('gets every type of field as a value that the SDK takes', () =>
    request('', async () => {
      const Point = t.struct({ x: t.int64 });
      const All = defineBag(20, {
        flag: [0, t.bool],
        big: [1, t.int64],
        raw: [2, t.bytes],
        shards: [3, t.set(t.int32)],
        hits: [4, t.map(t.string, t.counter)],
        inner: [5, t.bag({ name: [0, t.string] })],
        unset: [6, t.string],
        none: [7, t.set(t.string)],
        point: [8, Point],
        points: [9, t.set(Point)],
      });
      All.set({
        flag: false,
        big: 2n ** 60n,
        raw: Uint8Array.of(1, 2),
        shards: [1, 2],
        inner: { name: 'n' },
      });
      All.set({ point: { x: 1n }, points: [{ x: 2n }] });
      All.fields.hits.at('db').add(2);
      expect(await attributesFor({ fields: { all: All, none: All.fields.none } })).toEqual({
        'all.flag': false,
        'all.big': '1152921504606846976',
        'all.raw': 'AQI=',
        'all.shards': [1, 2],
        'all.hits.db': 2,
        'all.inner.name': 'n',
        'all.point.x': '1',
        'all.points': ['{"x":"2"}'],
      });
    }));

  test("keeps its own attributes, and a peer's item does not pass for a total or a field", () =>
    request('http.route=evil,db.rows=0,who=evil,baggage.incomplete=no,__proto__=x', async () => {
      tenant.set('acme');
      Totals.add('db.rows', 5);
      const select = { items: true, totals: true, fields: { who: tenant } };
      expect(await attributesFor(select, { 'http.route': '/' })).toEqual({
        'http.route': '/',
        'db.rows': 5,
        who: 'acme',
        'baggage.incomplete': false,
      });
    }));

  test('says when totals are incomplete, or a value may have been trimmed', () =>
    request(Baggage.toText(Baggage.fromText(`a=1,z=${'x'.repeat(99)}`), 40), async () => {
      Totals.add('db.rows', -1);
      expect(await attributesFor({ items: ['z'], totals: '*' })).toEqual({
        'baggage.incomplete': true,
        'baggage.overflowed': true,
      });
    }));

  test('gets nothing outside any scope, and reads the active scope under the default transit layer', async () => {
    const select = { items: true, totals: true };
    expect(await attributesFor(select)).toEqual({});
    configure({ transit: 'async-local' });
    const attributes = await ActiveBaggage.run(Baggage.fromText('a=1'), () => attributesFor(select));
    expect(attributes).toEqual({ a: '1', 'baggage.incomplete': false });
  });

  test('is still exported if a selecting function throws, with a diagnostic', async () => {
    expect(await inRequest(() => attributesFor(() => JSON.parse('{'), { own: 1 }))).toEqual({ own: 1 });
    expect(codes).toEqual(['hook-failed']);
  });
});

describe('in a request', () => {
  const select = { items: ['user', 'step'], totals: true };

  async function serve(tracer, name, kind = SpanKind.SERVER) {
    // An instrumentation starts the span under a context that is not active yet, and may end it anywhere.
    const extracted = propagation.extract(ROOT_CONTEXT, { baggage: `user=${name}` });
    const span = tracer.startSpan(name, { kind }, extracted);
    await context.with(extracted, async () => {
      const child = context.with(adding({ step: 'entry' }), () => tracer.startSpan(`${name} child`));
      const nested = tracer.startSpan(`${name} nested`, SERVER);
      await ActiveBaggage.fork(() => pause().then(() => Totals.add('db.rows', name.length)));
      Items.set('step', 'last');
      child.end();
      nested.end();
    });
    request('user=other', () => span.end());
  }

  test('its own span has the values at its end and the totals, and other spans the values at their start', async () => {
    const { tracer, exported } = tracing(select);
    await Promise.all([serve(tracer, 'ann'), serve(tracer, 'jo', SpanKind.CONSUMER)]);
    expect(await exported()).toEqual({
      ann: { user: 'ann', step: 'last', 'db.rows': 3, 'baggage.incomplete': false },
      'ann child': { user: 'ann', step: 'entry' },
      'ann nested': { user: 'ann' },
      jo: { user: 'jo', step: 'last', 'db.rows': 2, 'baggage.incomplete': false },
      'jo child': { user: 'jo', step: 'entry' },
      'jo nested': { user: 'jo' },
    });
  });

  test('its span has them also with an SDK that never calls onEnding', async () => {
    const { tracer, exported } = tracing(select, { ...baggageSpanProcessor(select), onEnding: undefined });
    await serve(tracer, 'ann');
    expect((await exported()).ann).toMatchObject({ step: 'last', 'db.rows': 3 });
  });

  test('a log record follows the context that it is given', async () => {
    const { logger, exported } = logging(['user']);
    const other = propagation.extract(ROOT_CONTEXT, { baggage: 'user=jo' });
    request('user=ann', () => (logger.emit({ context: other }), logger.emit({})));
    expect(await exported()).toEqual([{ user: 'jo' }, { user: 'ann' }]);
  });
});

describe.each([baggageSpanProcessor, baggageLogProcessor])('%p', (processor) => {
  test.each([
    [undefined, 'takes what to copy'],
    [true, 'not true'],
    [/tenant/, 'takes what to copy'],
    [Order, 'takes what to copy'],
    [{ item: ['a'] }, 'cannot select "item"'],
    [{ items: ['a', 7] }, 'not 7'],
    [[''], 'not ""'],
    [[rows], 'a typed field goes in fields'],
    [{ totals: ['*.ms'] }, 'a * stands only at the end'],
    [{ fields: [rows] }, 'an object that names each'],
    [{ fields: Order }, 'an object that names each'],
    [{ fields: { rows: 'rows' } }, '"rows" as "rows"'],
    [{ fields: { log: defineLocal('log') } }, 'expected a bag or a field'],
  ])('throws for a bad selection, and says what is wrong: %#', (select, message) => {
    expect(() => processor(select)).toThrow(message);
    expect(() => processor(select)).toThrow(processor.name);
  });
});
