// An ES module that esbuild writes could not require it.
const assert = process.getBuiltinModule('node:assert/strict');

/** Takes a request in, fans out, and sends it on, with whatever copy of the package it is given. */
module.exports = async function scenario({ ActiveBaggage, Baggage, configure, defineBag, Items, t }) {
  const { rows } = defineBag(7, { rows: [0, t.counter] }).fields;
  const incoming = Baggage.extract('http_headers', { baggage: 'tenant=acme' });
  const headers = await ActiveBaggage.run(incoming, async () => {
    const job = async (count) => {
      await new Promise((resolve) => setTimeout(resolve, 1));
      rows.add(count);
    };
    await Promise.all([2, 3].map((count) => ActiveBaggage.fork(() => job(count))));
    return Baggage.inject(ActiveBaggage.get(), 'http_headers');
  });
  const next = Baggage.extract('http_headers', headers);
  assert.equal(Items.getFrom(next, 'tenant'), 'acme');
  assert.equal(rows.getFrom(next), 5);

  // Checking a setting loads convict, which the defaults do not.
  assert.throws(() => configure({ maxBytes: 'lots' }), /baggage\.maxBytes is "lots"/);
  configure({ provider: 'noop' });
  assert.equal(Baggage.toText(Baggage.fromText('tenant=acme')), '');
  configure({ provider: 'atoms' });
};
