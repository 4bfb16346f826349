const { answer } = require('./rig.cjs');

const version = process.argv[2];
const { ActiveBaggage, Baggage, defineBag, Items, t, Totals } = require(version);
const { attachBaggage, readBaggage } = require(`${version}/protobuf`);
const { Tracer } = require(`${version}/tracer`);

const Order = defineBag(7, {
  tenant: [0, t.string],
  id: [1, t.sint64],
  ratio: [2, t.double],
  origin: [3, t.struct({ zone: t.string, port: t.int32 })],
  deadline: [4, t.min],
  debug: [5, t.taint],
  customer: [6, t.bag({ id: [0, t.fixed64] })],
  shards: [7, t.set(t.int32)],
  notes: [8, t.map(t.string, t.string)],
  rows: [9, t.counter],
});
const tracer = new Tracer({ serviceName: version });

const FORMS = {
  bytes: [Baggage.serialize, Baggage.deserialize],
  frame: [Baggage.writeFrame, (bytes) => Baggage.readFrame(bytes).context],
  text: [Baggage.toText, Baggage.fromText],
  headers: [
    (context) => Baggage.inject(context, 'http_headers'),
    (carrier) => Baggage.extract('http_headers', carrier),
  ],
  binary: [(context) => Baggage.inject(context, 'binary'), (carrier) => Baggage.extract('binary', carrier)],
  protobuf: [(context) => attachBaggage(Uint8Array.of(8, 1), context), readBaggage],
};

function write({ items, order: { rows, ...order } }) {
  for (const [key, value] of Object.entries(items)) Items.set(key, value);
  Order.set(order);
  if (rows !== undefined) Order.fields.rows.add(rows);
}

function contentOf(context) {
  const order = Order.getFrom(context);
  order.shards?.sort((a, b) => a - b);
  return {
    items: Object.fromEntries(Items.entriesFrom(context)),
    order,
    overflowed: Order.overflowedFrom(context),
  };
}

const contextOf = (content) => ActiveBaggage.run(null, () => (write(content), ActiveBaggage.get()));

answer({
  forms: () => Object.keys(FORMS),
  write: (form, contents, maxBytes) =>
    contents.map((content) => FORMS[form][0](contextOf(content), maxBytes)),
  read: (form, values) => values.map((value) => contentOf(FORMS[form][1](value))),

  reply: (request, changes, maxBytes) =>
    ActiveBaggage.run(request, () => {
      write(changes);
      // So that the reply has a note, which the release must skip.
      if (changes.cost !== undefined) Totals?.add('cost', changes.cost);
      return ActiveBaggage.replyBytes(maxBytes);
    }),
  joinReply: (request, reply) =>
    ActiveBaggage.run(request, () => {
      ActiveBaggage.joinReply(reply);
      return { ...contentOf(ActiveBaggage.get()), tenants: Order.fields.tenant.values() };
    }),

  injectSpan(format, headers) {
    const span = tracer.startSpan('caller', { childOf: tracer.extract('http_headers', headers) });
    const carrier = {};
    tracer.inject(span, format, carrier);
    return { carrier, spanId: span.spanId };
  },
  continueSpan(format, carrier) {
    const span = tracer.startSpan('callee', { childOf: tracer.extract(format, carrier) });
    const { traceId, parentId, references } = span;
    return {
      traceId,
      parentId,
      sampled: span.context().sampled,
      traceState: references[0].traceState,
      tenant: span.getBaggageItem('tenant'),
    };
  },
});
