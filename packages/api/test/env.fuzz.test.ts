import assert from 'node:assert/strict';
import { hexOf, useDefaults } from '../../atoms/test/plane';
import { Baggage } from '../src';
import { fuzzText } from './fuzz';

useDefaults();

const SAMPLES = [
  '_bp=AvgHAvABAwBoaQ,a=1;p=2, b = $(x)%20',
  "k'=1,-x=2;q,_bpe=3",
  'a=1,_bpe=a=1%3Bp%2Cb%24=%2525',
];

it('reads any variable, and writes what it read as one plain word that reads the same', () => {
  fuzzText(SAMPLES, (text) => {
    for (const context of [Baggage.fromText(text), Baggage.extract('env', { BAGGAGE: text })]) {
      const env = Baggage.inject(context, 'env');
      assert.match(env.BAGGAGE, /^(?!-)[A-Za-z0-9_.,%+=-]*$/);
      assert.equal(hexOf(Baggage.extract('env', env)), hexOf(Baggage.fromText(Baggage.toText(context))));
    }
  });
});
