import * as codec from '../../atoms/src/codec';
import * as parts from '../../atoms/src/take-apart';
import { configure, Items } from '../../runtime/src';
import { owner, useDefaults } from '../../transport/test/plane';
import { within } from './calls';
import { instrument, plainServer, send } from './loopback';

useDefaults();
afterEach(() => jest.restoreAllMocks());

const items = (count) => Array.from({ length: count }, (_, at) => `key${at}=value`).join();

describe.each([
  ['node:http', send],
  ['fetch', async (url) => (await fetch(url)).text()],
])('through %s', (_, call) => {
  test.each([
    ['that fits', items(8), false],
    ['that fits, with replies on', items(8), true],
    ['that is trimmed', items(900), false],
  ])('a context %s is encoded once for ten calls, and again after a write', async (_, header, reply) => {
    configure({ reply });
    instrument();
    const sent = [];
    const origin = await plainServer(
      (request, response) => (sent.push(request.headers.baggage), response.end()),
    );
    const spies = [jest.spyOn(codec, 'encode'), jest.spyOn(parts, 'takeApart')];
    const workOf = async (calls) => {
      jest.clearAllMocks();
      for (let made = 0; made < calls; made++) await call(origin);
      return spies.reduce((sum, spy) => sum + spy.mock.calls.length, 0);
    };
    await within(header, async () => {
      owner.set('a');
      expect(await workOf(1)).toBeGreaterThan(0);
      expect(await workOf(9)).toBe(0);
      Items.set('added', '1');
      owner.set('b');
      expect(await workOf(1)).toBeGreaterThan(0);
    });
    expect([new Set(sent.slice(0, 10)).size, new Set(sent).size]).toEqual([1, 2]);
  });
});
