import fc from 'fast-check';
import { currentScope } from '../../api/src/internal';
import { ActiveBaggage, Totals } from '../../runtime/src';
import { beginAttempt, serverTimingFor, startCall, toPolicy } from '../src/internal';
import { useDefaults } from './plane';

const codes = useDefaults();

function timingOf(totals: [string, number][], options = {}, then = () => {}) {
  return ActiveBaggage.run(null, () => {
    for (const [name, amount] of totals) Totals.add(name, amount);
    then();
    return serverTimingFor(currentScope(), { shown: ['*'], ...options });
  });
}

// Server Timing: a metric is a token, and each parameter a token and its value. RFC 9110 lists a token's characters.
const TOKEN = "[!#$%&'*+\\-.^_`|~0-9A-Za-z]+";
const METRIC = new RegExp(`^(${TOKEN});(dur|desc)=(${TOKEN})$`);

test('whatever totals are called and hold, the header parses, fits 1 KB, and has them all or says so', () => {
  const name = fc.tuple(
    fc.string({ unit: 'binary', minLength: 1, maxLength: 20 }),
    fc.constantFrom('', '.ms'),
  );
  const amount = fc.oneof(fc.nat(), fc.double({ min: 0, noNaN: true, noDefaultInfinity: true }));
  const total = fc.tuple(
    name.map((parts) => parts.join('')),
    amount,
  );
  const totals = fc.uniqueArray(total, { minLength: 1, maxLength: 12, selector: ([given]) => given });
  const outcomes = new Set();
  fc.assert(
    fc.property(totals, (given) => {
      const header = timingOf(given);
      expect(header.length).toBeLessThanOrEqual(1024);
      const metrics = header.split(', ').map((metric) => METRIC.exec(metric).slice(1));
      const isCut = metrics.at(-1)[0] === 'baggage.incomplete';
      if (isCut) metrics.pop();
      outcomes.add(isCut);
      expect(metrics.length < given.length).toBe(isCut);
      for (const [token, parameter, value] of metrics) {
        const [found, expected] = given.find(([other]) => other === decodeURIComponent(token));
        expect(parameter).toBe(found.endsWith('.ms') ? 'dur' : 'desc');
        expect(Math.abs(Number(value) - expected)).toBeLessThanOrEqual(parameter === 'dur' ? 0.001 : 0);
      }
    }),
    { seed: 14, numRuns: 300 },
  );
  expect(outcomes.size).toBe(2);
});

test('a name cannot add a metric, a parameter or a header', () => {
  expect(timingOf([['a;dur=9, b\r\nx: "é%', 1]])).toBe('a%3Bdur%3D9%2C%20b%0D%0Ax%3A%20%22%C3%A9%25;desc=1');
});

test('it says why totals are incomplete', () => {
  const call = () => void beginAttempt(startCall(), '127.0.0.1');
  expect(timingOf([['a', 1]], {}, call)).toBe('a;desc=1, baggage.incomplete;desc=missed');
  expect(timingOf([['a', -1]])).toBe('baggage.incomplete;desc=cut');
  expect(timingOf([['a', 1]], { streaming: true })).toBe('a;desc=1, baggage.incomplete;desc=streaming');
  expect(timingOf([['a', 1]], { shown: [] }, call)).toBe('');
});

test("the application's metrics have their room first", () => {
  const totals: [string, number][] = [['long'.repeat(10), 1]];
  expect(timingOf(totals, { given: 'x'.repeat(990) })).toBe('baggage.incomplete;desc=cut');
  expect(timingOf(totals, { given: 'x'.repeat(1020) })).toBe('');
  expect(codes).toEqual(['trimmed', 'trimmed']);
});

test('the option takes what the setting takes, and a mistake in it throws at once', () => {
  const shown = (serverTiming) => toPolicy('withBaggage', { serverTiming }).serverTiming({});
  const totals: [string, number][] = ['a', 'b.x', 'c'].map((name) => [name, 1]);
  expect(timingOf(totals, { shown: shown('a, b.*,') })).toBe('a;desc=1, b.x;desc=1');
  expect([shown('none'), shown([]), shown(undefined)]).toEqual([[], [], undefined]);
  expect(() => shown(true)).toThrow('The serverTiming option of withBaggage is bad');
  expect(() => shown(['*.ms'])).toThrow('a * stands only at the end');
});
