// Prints what seeded work gives, and what `configure` says of mistakes. Every build must print the same, though they
// code bytes differently, and a browser's has no fast paths.
import { ActiveBaggage, Baggage, configure, defineBag, Items, t } from 'baggage-plane';

const { rows, tags, zones } = defineBag(7, {
  rows: [0, t.counter],
  tags: [1, t.set(t.string)],
  zones: [2, t.map(t.string, t.int32)],
}).fields;

const KEYS = ['a', 'b', 'ab', 'tenant', 'tenant.id', 'größe', 'a b'];
const VALUES = ['', '1', 'a+b', 'a b', '50%', 'größe', '😀', '\ud800', '\ufeffx', 'x'.repeat(200)];
const MEMBERS = [
  'a=1',
  'a=2',
  'b=%FF',
  'tenant=x;p=1',
  ' ab = 3 ',
  'tenant.id=%C3%B6',
  'b=%',
  '_bp=AA',
  '_bp=A',
  'bad',
];

let seed = 1;
const below = (limit) => (seed = (seed * 48271) % 2147483647) % limit;
const pick = (list) => list[below(list.length)];

const pool = [null];
const STEPS = [
  (context) => Items.setIn(context, pick(KEYS), pick(VALUES)),
  (context) => Items.deleteIn(context, pick(KEYS)),
  (context) => tags.addIn(context, pick(VALUES)),
  (context) => zones.setIn(context, new Map([[pick(KEYS), below(9)]])),
  (context) => Baggage.join(context, pick(pool)),
  (context) => Baggage.join(context, pick(pool), pick(pool)),
  (context) => Baggage.trim(context, below(200)),
  (context) => Baggage.fromText(Baggage.toText(context)),
  (context) => Baggage.deserialize(Baggage.serialize(context).subarray(0, below(300))),
  () =>
    Baggage.fromText(Array.from({ length: below(16) }, () => pick(MEMBERS.slice(0, 4 + below(7)))).join(',')),
  (context) =>
    ActiveBaggage.run(context, () => {
      ActiveBaggage.joinReply(
        ActiveBaggage.run(context, () => (Items.set(pick(KEYS), pick(VALUES)), ActiveBaggage.replyBytes())),
      );
      ActiveBaggage.fork(() => Items.set(pick(KEYS), pick(VALUES)));
      return ActiveBaggage.get();
    }),
];

for (let step = 0; step < 1000; step++) {
  const context = pick(STEPS)(pick(pool));
  pool[below(Math.min(pool.length + 1, 12))] = context;
  const items = KEYS.map((key) => Items.getFrom(context, key));
  const sent = Items.entriesFrom(Baggage.fromText(Baggage.toText(context)));
  const bytes = btoa(String.fromCharCode(...Baggage.serialize(context)));
  console.log(JSON.stringify([items, sent, bytes, rows.getFrom(rows.addIn(context, 2))]));
}

const MISTAKES = [
  ...[
    null,
    { maxByte: 1 },
    { maxBytes: 'lots' },
    { reply: 'maybe' },
    { service: '' },
    { serverTiming: '*.ms' },
  ],
  ...['private *.a.example', '10.0.0.0/33', 'fe80::1%eth0', '0x7f.1', 'a:80'].map((sendTo) => ({ sendTo })),
  ...[{ accept: 'bag:' }, { provider: {} }, { transit: () => undefined }, { transit: 'async_local' }],
];
for (const mistake of MISTAKES) {
  try {
    configure(mistake);
    console.log('taken');
  } catch (error) {
    // Only Node has folders in which to look for a module.
    console.log(error.name, error.message.replace(/(nor a module).*?(\. The built-in)/, '$1$2'));
  }
}
