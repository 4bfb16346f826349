// The files of this folder are programs written for the release. They are never brought up to date.
import assert from 'node:assert/strict';
import { EventEmitter } from 'node:events';
import {
  ActiveBaggage,
  Baggage,
  configure,
  defineBag,
  defineLocal,
  Items,
  onDiagnostic,
  t,
} from 'baggage-plane';
import type {
  Bag,
  BagField,
  BaggageContext,
  BaggageProvider,
  BagType,
  Configuration,
  CounterField,
  Diagnostic,
  ExtremeField,
  FieldTable,
  FieldType,
  Local,
  MapField,
  PrimitiveType,
  ScalarField,
  ScalarType,
  Scope,
  SetField,
  TaintField,
  TransitLayer,
} from 'baggage-plane';
import {
  ActiveBaggage as ApiActive,
  Baggage as ApiBaggage,
  onDiagnostic as apiOnDiagnostic,
} from 'baggage-plane/api';
import type { BaggageContext as ApiContext, Diagnostic as ApiDiagnostic } from 'baggage-plane/api';

const show = (name: string, ...values: unknown[]): void => console.dir([name, ...values], { depth: null });
const hex = (bytes: Uint8Array): string => Buffer.from(bytes).toString('hex');

export type Plugins = [BaggageProvider, TransitLayer<Scope>];
const settings: Configuration = {
  provider: 'atoms',
  transit: 'async-local',
  maxBytes: '4kb',
  maxReplyBytes: 2048,
  maxIncomingBytes: '1 MiB',
  sendTo: ['private'],
  accept: 'all',
  reply: true,
};
configure(settings);
assert.throws(() => configure({ maxBytes: 'lots' }), /baggage\.maxBytes/);
assert.equal(ApiBaggage, Baggage);

const zone: PrimitiveType<string> = t.string;
const Origin: ScalarType<{ zone: string; port: number }> = t.struct({ zone, port: t.int32 });
const customerTable = { id: [0, t.fixed64] } as const satisfies FieldTable;
const Customer: BagType<typeof customerTable> = t.bag(customerTable);
const anyType: FieldType = t.counter;
const table = {
  tenant: [0, t.string],
  deadline: [1, t.min],
  origin: [2, Origin],
  customer: [3, Customer],
  debug: [4, t.taint],
  peak: [5, t.max],
  shards: [10, t.set(t.int32)],
  rows: [11, t.counter],
  byHost: [12, t.map(t.string, t.counter)],
} as const;
export const Order: Bag<typeof table> = defineBag(7, table);
const tenant: ScalarField<string> = Order.fields.tenant;
const deadline: ExtremeField = Order.fields.deadline;
const customer: BagField<typeof customerTable> = Order.fields.customer;
const debug: TaintField = Order.fields.debug;
const shards: SetField<number> = Order.fields.shards;
const rows: CounterField = Order.fields.rows;
const byHost: MapField<string, typeof t.counter> = Order.fields.byHost;
const user: Local<{ name: string }> = defineLocal('user');
assert.equal(anyType, t.counter);
// A bag's second argument may be a type, and `map` passes more arguments than `Baggage.deserialize` takes.
show(
  'a type as a bag',
  defineBag('shop.customer', Customer).getFrom(null),
  [new Uint8Array(0)].map(Baggage.deserialize).map(Baggage.isEmpty),
);

export const Scalars = defineBag('scalars', {
  a: [0, t.bool],
  b: [1, t.sint32],
  c: [2, t.fixed32],
  d: [3, t.sfixed32],
  e: [4, t.int64],
  f: [5, t.sint64],
  g: [6, t.sfixed64],
  h: [7, t.float],
  i: [8, t.double],
  j: [9, t.bytes],
});
const scalars = Scalars.setIn(null, {
  a: true,
  b: -1,
  c: 2,
  d: -3,
  e: 4n,
  f: -5n,
  g: -6n,
  h: 0.5,
  i: 0.1,
  j: Uint8Array.of(7),
});
show('scalars', hex(Baggage.serialize(scalars)), Scalars.getFrom(scalars).f);

const base: BaggageContext = tenant.setIn(Items.setIn(Baggage.newInstance(), 'user', 'ada l'), 'acme');
const left: ApiContext = shards.addIn(tenant.setIn(Baggage.branch(base), 'left'), 1);
const right = shards.deleteIn(shards.addIn(shards.addIn(base, 2), 3), 3);
const joined = Baggage.join(left, right, base);
show(
  'join',
  tenant.valuesFrom(joined),
  tenant.valuesFrom(Baggage.joinAll([left, right])),
  shards.hasFrom(joined, 2),
);
show('forms', Baggage.toText(joined), hex(Baggage.serialize(joined)), hex(Baggage.writeFrame(joined, 30)));
show(
  'trim',
  tenant.overflowedFrom(Baggage.trim(joined, 22)),
  Items.overflowedFrom(Baggage.trim(joined, 22), 'user'),
);
show(
  'items',
  Items.entriesFrom(Baggage.fromText('a=1;p, b=%20')),
  Items.valuesFrom(joined, 'user'),
  Items.getFrom(Items.deleteIn(joined, 'user'), 'user'),
);
const frame = Baggage.readFrame(Baggage.writeFrame(joined));
show('frame', frame?.end, frame?.error, Order.getFrom(frame?.context));
const headers: Record<string, string> = Baggage.inject(joined, 'http_headers');
const binary: { buffer: Uint8Array } = Baggage.inject(joined, 'binary');
const map: Map<string, string> = Baggage.inject(joined, 'text_map', new Map<string, string>());
show(
  'carriers',
  headers,
  map,
  [Baggage.extract('binary', binary), Baggage.extract('text_map', map)].map((context) =>
    tenant.getFrom(context),
  ),
);
show(
  'local',
  user.getFrom(user.setIn(null, { name: 'ada' })),
  byHost.getFrom(byHost.deleteIn(byHost.at('db').addIn(null, 1), 'db')),
);
Baggage.discard(right);

const codes: string[] = [];
const stops = [
  onDiagnostic((diagnostic: Diagnostic) => codes.push(diagnostic.code)),
  apiOnDiagnostic(({ message }: ApiDiagnostic) => assert.notEqual(message, '')),
];
Baggage.deserialize(Uint8Array.of(9, 1));
Baggage.fromText('a=1,=');
stops.forEach((stop) => stop());
show('diagnostics', codes);

await ApiActive.run(base, async () => {
  user.set({ name: 'ada' });
  const doubled: number[] = await Promise.all(
    [2, 3].map((count) =>
      ActiveBaggage.fork(async () => {
        await new Promise(setImmediate);
        rows.add(count);
        deadline.add(100 * count);
        Order.fields.peak.add(count);
        shards.add(count);
        byHost.at('db').add(1);
        Items.set('side', String(count));
        return 2 * count;
      }),
    ),
  );
  customer.fields.id.set(9n);
  debug.set(true);
  shards.delete(3);
  Order.set({ origin: { zone: 'eu', port: 1 } });
  show(
    'forks',
    doubled,
    Order.get(),
    Items.values('side'),
    user.get(),
    rows.overflowed(),
    Items.overflowed(),
    shards.has(2),
  );

  const reply: Uint8Array = ActiveBaggage.run(ActiveBaggage.branchBytes(1000), () => {
    rows.add(10);
    Items.set('side', 'callee');
    return ActiveBaggage.replyBytes(2048);
  });
  ActiveBaggage.joinReply(reply);
  ActiveBaggage.joinReply(reply);
  ActiveBaggage.joinReply(null);
  const joinUntyped = (message: string): void => ActiveBaggage.joinReply(JSON.parse(message));
  const none: Parameters<typeof ActiveBaggage.joinReply> = [undefined];
  joinUntyped('null');
  ActiveBaggage.joinReply(...none);
  Items.delete('user');
  byHost.delete('db');
  show('reply', rows.get(), Items.entries(), byHost.get());

  const read = ActiveBaggage.bind(() => Items.get('side'));
  const emitter: EventEmitter = ActiveBaggage.bind(new EventEmitter());
  const iterator = ActiveBaggage.bind(
    (async function* () {
      yield tenant.get();
    })(),
  );
  emitter.on('event', () => show('emitter', tenant.values()));
  await ActiveBaggage.run(null, async () =>
    show('bind', read(), emitter.emit('event'), await iterator.next()),
  );

  ActiveBaggage.update((context) => tenant.setIn(context, 'updated'));
  const kept = ActiveBaggage.branch();
  const taken = ActiveBaggage.take();
  const empty = Baggage.isEmpty(ActiveBaggage.get());
  ActiveBaggage.set(taken);
  ActiveBaggage.join(tenant.setIn(kept, 'joined'));
  const bytes = ActiveBaggage.takeBytes();
  ActiveBaggage.set(bytes);
  show('replace', empty, tenant.values(), rows.get());
  ActiveBaggage.discard();
  show('discard', Order.get());
});
