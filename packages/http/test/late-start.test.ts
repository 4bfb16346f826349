import { ActiveBaggage, Baggage } from '../../runtime/src';
import { instrument, plainServer } from './loopback';

// Under Jest, Node's `fetch` keeps its dispatcher on a global object that is not the tests'.
test('a fetch carries baggage on a connection that was opened before instrumentHttp, in a sandbox too', async () => {
  const origin = await plainServer((request, response) => response.end(request.headers.baggage));
  const call = async () => {
    const text = await ActiveBaggage.run(Baggage.fromText('a=1'), async () => (await fetch(origin)).text());
    // Until the connection is free again.
    await new Promise(setImmediate);
    return text;
  };
  expect(await call()).toBe('');
  instrument();
  expect(await call()).toBe('a=1');
});
