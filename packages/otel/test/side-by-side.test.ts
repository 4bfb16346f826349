import {
  baggageEntryMetadataFromString,
  context,
  createContextKey,
  defaultTextMapGetter,
  defaultTextMapSetter,
  propagation,
  ROOT_CONTEXT,
} from '@opentelemetry/api';
import { suppressTracing, unsuppressTracing, W3CBaggagePropagator } from '@opentelemetry/core';
import { Baggage, configure } from 'baggage-plane';
import { BaggagePlanePropagator } from 'baggage-plane/otel';
import fc from 'fast-check';
import { pause, tenant, usePlane } from './bridge';
import { plain, startSdk } from './sdk';

// One program of OpenTelemetry API calls runs twice under the stock context manager: with the stock propagator and
// nothing of ours, and with the bridge. Each step makes a context from those that the steps before it made.

const ours = new BaggagePlanePropagator();
const stock = new W3CBaggagePropagator();
const tracer = startSdk(ours);
const codes = usePlane('otel');
const OTHER_KEY = createContextKey('other');

const key = fc.constantFrom('a', 'b', 'c', 'constructor', 'x-y.z');
const entry = fc.record(
  {
    value: fc.constantFrom('1', '2', 'a b', 'x,y;z=', '€', '100%', 'a+b'),
    metadata: fc.constantFrom('p', 'p=1;q').map(baggageEntryMetadataFromString),
  },
  { requiredKeys: ['value'] },
);
const step = fc.record({
  kind: fc.constantFrom(
    ...['extract', 'extract', 'forward', 'set', 'set', 'remove', 'removeAll', 'create', 'move', 'move'],
    ...['delete', 'span', 'value', 'suppress', 'unsuppress', 'with', 'bind'],
  ),
  on: fc.nat(),
  from: fc.nat(),
  key,
  entry,
  entries: fc.dictionary(key, entry, { maxKeys: 3 }),
  typed: fc.option(fc.constantFrom('acme', 'zenith'), { nil: undefined }),
});

function inject(propagator, from) {
  const carrier = {};
  propagator.inject(from, carrier, defaultTextMapSetter);
  return carrier;
}

function headersOf({ entries, typed }) {
  const { baggage } = inject(stock, propagation.setBaggage(ROOT_CONTEXT, propagation.createBaggage(entries)));
  const packed = typed && Baggage.toText(tenant.setIn(null, typed));
  return { baggage: [packed, baggage].filter(Boolean).join(',') };
}

/** The entries that the application sees, and what a stock service that it calls sees. */
function observe(propagator, from) {
  const entries = plain(propagation.getBaggage(from)?.removeEntry('_bp'));
  const arrived = stock.extract(ROOT_CONTEXT, inject(propagator, from), defaultTextMapGetter);
  const { _bp: packed, ...sent } = plain(propagation.getBaggage(arrived));
  const typed = packed && tenant.getFrom(Baggage.fromText(`_bp=${packed}`));
  return { entries, sent, other: from.getValue(OTHER_KEY), typed };
}

async function run(propagator, steps) {
  const made = [ROOT_CONTEXT];
  const entriesOf = (from) => propagation.getBaggage(from) ?? propagation.createBaggage();
  for (const given of steps) {
    const [on, from] = [given.on, given.from].map((at) => made.at(-1 - (at % Math.min(made.length, 4))));
    const set = (entries) => propagation.setBaggage(on, entries);
    const STEPS = {
      extract: () => propagator.extract(on, headersOf(given), defaultTextMapGetter),
      forward: () => propagator.extract(ROOT_CONTEXT, inject(propagator, from), defaultTextMapGetter),
      set: () => set(entriesOf(on).setEntry(given.key, given.entry)),
      remove: () => set(entriesOf(on).removeEntry(given.key)),
      removeAll: () => set(entriesOf(from).removeEntries(...Object.keys(given.entries))),
      create: () => set(propagation.createBaggage(given.entries)),
      move: () => propagation.setBaggage(given.typed ? on : ROOT_CONTEXT, entriesOf(from)),
      delete: () => propagation.deleteBaggage(on),
      span: () => tracer.startActiveSpan('work', {}, on, () => context.active()),
      value: () => on.setValue(OTHER_KEY, given.key),
      suppress: () => suppressTracing(on),
      unsuppress: () => unsuppressTracing(on),
      with: () => context.with(from, () => context.with(on, () => pause().then(() => context.active()))),
      bind: () =>
        context.with(
          from,
          context.bind(on, () => context.active()),
        ),
    };
    made.push(await STEPS[given.kind]());
  }
  // At the end, since no step may change a context that was made before it.
  return made.map((each) => observe(propagator, each));
}

test.each(['otel', 'async-local'])(
  'on the %s transit layer, any sequence of calls gives the entries of stock OpenTelemetry, and keeps its typed bags',
  async (transit) => {
    configure({ transit });
    let withTyped = 0;
    const check = async (steps) => {
      const expected = await run(stock, steps);
      const actual = await run(ours, steps);
      // The bridge keeps more: typed bags outlast entries that are replaced whole.
      const kept = actual.map((seen, at) => ({ ...seen, typed: expected[at].typed && seen.typed }));
      expect(kept).toEqual(expected);
      withTyped += expected.filter(({ typed }) => typed).length;
    };
    const programs = fc.array(step, { maxLength: 14, size: 'max' });
    await fc.assert(fc.asyncProperty(programs, check), { seed: 12, numRuns: 400 });
    expect(withTyped).toBeGreaterThan(200);
    expect(codes.filter((code) => code !== 'otel-transit-off')).toEqual([]);
  },
);
