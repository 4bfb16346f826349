import assert from 'node:assert';
import { fuzzText } from '../../api/test/fuzz';
import { parseMethodList } from '../src/method-list';

const SAMPLES = [
  './cart.js#Cart.total\n# a comment\n\n@shop/db#default.prototype.* # all\n',
  ' node:fs # promises . readFile\n../a b/ç.cjs#größe\nx#*',
];

test('each line of any list is passed over, refused or read, and what is read reads the same when written again', () => {
  fuzzText(SAMPLES, (text) => {
    const entries = parseMethodList(text);
    const lines = text.split('\n').flatMap((line, at) => (/^\s*(#|$)/.test(line) ? [] : [at + 1]));
    assert.deepEqual(
      entries.map(({ line }) => line),
      lines,
    );
    for (const entry of entries) {
      if ('cause' in entry) assert.doesNotMatch(entry.cause, /[\0-\x1f\x7f-\x9f\u2028\u2029]/);
      else {
        const member = [...entry.path, entry.key].join('.');
        assert.match(member, /^([^\s.*#]+\.)*([^\s.*#]+|\*)$/);
        assert.deepEqual(parseMethodList(`${entry.module}#${member}`), [{ ...entry, line: 1 }]);
      }
    }
  });
});
