import assert from 'node:assert/strict';
import { inspect } from 'node:util';
import { ActiveBaggage, Baggage } from '../../api/src';
import { fuzzBytes, fuzzText } from '../../api/test/fuzz';
import { defineBag, Items, t } from '../../bags/src';
import { parseText } from '../src/read-text';
import wire from './fixtures/wire.json';
import { fromHex, hexOf, useDefaults } from './plane';

const diagnostics = useDefaults();

// W3C Baggage's grammar, written apart from the source's.
const TOKEN = "[0-9A-Za-z!#$%&'*+\\-.^_`|~]+";
const VALUE = '[\\x21\\x23-\\x2b\\x2d-\\x3a\\x3c-\\x5b\\x5d-\\x7e]*';
const MEMBER = `${TOKEN}=${VALUE}(;${TOKEN}(=${VALUE})?)*`;
const LEGAL_HEADER = new RegExp(`^(${MEMBER}(,${MEMBER})*)?$`);

const Sample = defineBag(7, {
  i64: [5, t.int64],
  text: [9, t.string],
  numbers: [11, t.set(t.sint32)],
  entries: [20, t.map(t.string, t.bag({ rank: [1, t.int32] }))],
  hits: [23, t.counter],
  pairs: [34, t.set(t.struct({ id: t.int32, label: t.string }))],
});
const { text, hits, entries } = Sample.fields;

const HEADERS = ['a=1,b=x%20y;p;q=1,k=%C3%A9', ' k = v ; p , sig=YQ==,empty=', 'k=other,__proto__=1'];

function samples() {
  const bags = [...wire.bags.slice(0, 12), ...wire.items].map(({ hex }) => fromHex(hex));
  const items = HEADERS.map((header) => Baggage.fromText(header));
  return [...bags, ...items, Baggage.joinAll([...items, bags[2]]), Baggage.trim(bags[0], 40)];
}

/** Whatever came in: it can be read, goes out as a legal header, and reads back what is written to it. */
function exercise(context) {
  Sample.getFrom(context);
  assert.match(Baggage.toText(context), LEGAL_HEADER);
  const short = Baggage.toText(context, 40);
  assert.ok(short.length <= 40 && LEGAL_HEADER.test(short));

  const counted = hits.addIn(entries.at('e').fields.rank.setIn(context, 5), 3);
  const written = Items.setIn(text.setIn(counted, 'written'), 'k', 'written');
  for (const each of [written, Baggage.fromText(Baggage.toText(written))]) {
    assert.deepEqual([text.getFrom(each), Items.getFrom(each, 'k')], ['written', 'written']);
    assert.equal(entries.at('e').fields.rank.getFrom(each), 5);
  }
  const before = hits.getFrom(context);
  if (before < 2 ** 50) assert.equal(hits.getFrom(written), before + 3);
  assert.equal(text.getFrom(text.setIn(written, undefined)), undefined);
  assert.ok(!diagnostics.some(({ message }) => /[\x00-\x1f]/.test(message)));
  diagnostics.length = 0;
}

test('mutated atoms give a usable context', () => {
  fuzzBytes(
    samples().map((context) => Baggage.serialize(context)),
    (bytes) => {
      const context = Baggage.deserialize(bytes);
      const hex = hexOf(context);
      diagnostics.length = 0;
      assert.equal(hexOf(fromHex(hex)), hex);
      assert.deepEqual(diagnostics, []);
      assert.doesNotMatch(inspect(context), /[\x00-\x1f\x7f-\x9f]/);
      exercise(context);
    },
  );
});

test('mutated header text gives a usable context, the same on the fast path and the plain one', () => {
  fuzzText([...HEADERS, ...HEADERS, ...samples().map((context) => Baggage.toText(context))], (header) => {
    diagnostics.length = 0;
    const context = Baggage.fromText(header);
    const faults = diagnostics.splice(0);
    assert.equal(hexOf(context), hexOf(parseText(header, 0)));
    assert.deepEqual(diagnostics, faults);
    exercise(context);
  });
});

test('a mutated frame gives a context within the input, an error, or a wait', () => {
  fuzzBytes(
    samples().map((context) => Baggage.writeFrame(context)),
    (bytes) => {
      const frame = Baggage.readFrame(bytes);
      if (frame === undefined) return;
      if (frame.error) return assert.match(frame.error.message, /frame/);
      assert.ok(frame.end > 0 && frame.end <= bytes.length);
      assert.equal(Baggage.readFrame(bytes.subarray(0, frame.end - 1)), undefined);
      exercise(frame.context);
    },
  );
});

test('a mutated reply gives a usable context, and keeps what it does not name', () => {
  const contexts = samples();
  const { kept } = defineBag('untouched by any reply', { kept: [0, t.string] }).fields;
  const base = kept.setIn(Baggage.join(contexts[1], Baggage.fromText(HEADERS[0])), 'kept');
  const replyOf = (final) =>
    ActiveBaggage.run(base, () => {
      ActiveBaggage.update(() => final);
      return ActiveBaggage.replyBytes();
    });
  fuzzBytes(contexts.map(replyOf), (reply) =>
    ActiveBaggage.run(base, () => {
      ActiveBaggage.joinReply(reply);
      assert.equal(kept.get(), 'kept');
      exercise(ActiveBaggage.get());
    }),
  );
});
