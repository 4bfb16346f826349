import { context, propagation, ROOT_CONTEXT } from '@opentelemetry/api';
import { ActiveBaggage, Baggage, Items } from 'baggage-plane';
import { BaggagePlanePropagator } from 'baggage-plane/otel';
import { entries, request, rows, sent, tenant, usePlane } from './bridge';
import { adding, startSdk } from './sdk';

startSdk(new BaggagePlanePropagator());
const codes = usePlane('async-local');

const HEADER = Baggage.toText(rows.addIn(tenant.setIn(Baggage.fromText('a=1,b=2'), 'acme'), 1));

function read(header) {
  const from = Baggage.fromText(header);
  return {
    ...Object.fromEntries(Items.entriesFrom(from)),
    tenant: tenant.getFrom(from),
    rows: rows.getFrom(from),
  };
}

test('the propagator alone shows the entries and forwards everything, and warns that Items cannot read it', () => {
  request(HEADER, () => {
    expect([entries(), sent(), Items.get('a')]).toEqual([{ a: '1', b: '2' }, HEADER, undefined]);
    expect(read(sent(adding({ a: 'new' })))).toEqual({ a: 'new', b: '2', tenant: 'acme', rows: 1 });
  });
  expect(codes).toEqual(['otel-transit-off']);
  expect(process.emitWarning).toHaveBeenCalledWith(
    expect.stringContaining('baggage.transit'),
    expect.anything(),
  );
});

test('a request with no baggage gives no warning', () => {
  expect([request(undefined, sent), codes]).toEqual([undefined, []]);
});

test('writes to the active scope go out with what arrived', () =>
  ActiveBaggage.run(null, () =>
    request(HEADER, () => {
      Items.set('b', 'mine');
      rows.add(2);
      const header = ActiveBaggage.fork(() => (Items.set('c', '3'), sent(adding({ d: '4' }))));
      expect(read(header)).toEqual({ a: '1', b: 'mine', c: '3', d: '4', tenant: 'acme', rows: 3 });
      expect(Items.valuesFrom(Baggage.fromText(header), 'b')).toEqual(['mine']);
    }),
  ));

test.each([
  ['around', (fn) => ActiveBaggage.run(Baggage.fromText(HEADER), () => request(HEADER, fn))],
  ['inside', (fn) => request(HEADER, () => ActiveBaggage.run(Baggage.fromText(HEADER), fn))],
])("with an adapter's scope %s the extracted context, overwrites and deletions hold", (_order, within) =>
  within(() => {
    Items.delete('a');
    tenant.set('zenith');
    rows.add(1);
    expect(read(sent(adding({ c: '3' })))).toEqual({ b: '2', c: '3', tenant: 'zenith', rows: 2 });
  }),
);

test('a client with no request sends the active context and the entries', () =>
  ActiveBaggage.run(Baggage.fromText('a=1,b=2'), () => {
    context.with(adding({ b: 'entry' }), () => expect(sent()).toBe('a=1,b=entry'));
  }));

test('the scope that a consumer was started in is not sent with its messages', () =>
  ActiveBaggage.run(Baggage.fromText('startup=1'), () => {
    expect([request('a=1', sent), request(undefined, sent)]).toEqual(['a=1', undefined]);
  }));

test("a context that was put aside or emptied does not gain the running request's writes", () => {
  const other = request('who=other', () => context.active());
  ActiveBaggage.run(null, () =>
    request('who=running', () => {
      Items.set('secret', '1');
      expect(sent(other)).toBe('who=other');
      expect(context.with(propagation.deleteBaggage(context.active()), sent)).toBeUndefined();
    }),
  );
});

test('entries that are moved to a context with no scope keep their typed bags', () =>
  ActiveBaggage.run(null, () => {
    const moved = propagation.setBaggage(ROOT_CONTEXT, request(HEADER, propagation.getActiveBaggage));
    expect([sent(moved), context.with(moved, sent)]).toEqual([HEADER, HEADER]);
  }));
