import { Baggage, defineBag, t } from 'baggage-plane';
import fc from 'fast-check';
import { itemChanges, rewriteItems, withItems } from '../src/item-table';

const { tenant } = defineBag(7, { tenant: [0, t.string] }).fields;

const member = fc.tuple(fc.constantFrom('a', 'b', 'c'), fc.constantFrom('', '1', '2', '%C3%A9', '1;p'));
const header = fc
  .array(member, { maxLength: 3 })
  .map((members) => members.map((pair) => pair.join('=')).join(','));
const contexts = fc
  .array(header, { minLength: 1, maxLength: 2 })
  .map((headers) => tenant.setIn(Baggage.joinAll(headers.map(Baggage.fromText)), 'acme'));

test("writing a context's item changes gives that context, by the fast path as by the plain one", () => {
  const check = (before, after) => {
    for (const write of [withItems, rewriteItems]) {
      expect(Baggage.serialize(write(before, itemChanges(before, after)))).toEqual(Baggage.serialize(after));
    }
  };
  fc.assert(fc.property(contexts, contexts, check), { seed: 5, numRuns: 500 });
});
