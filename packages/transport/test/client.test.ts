import { state } from '../../api/src/internal';
import { ActiveBaggage, Baggage, configure, Items } from '../../runtime/src';
import { admit, headerFor, metadataFor, notePropagated, startCall } from '../src/internal';
import { headerOf, owner, role, useDefaults, view } from './plane';

const codes = useDefaults();

const asServer = (text, bytes, fn) => state.transit.run(admit({ text, bytes }).scope, fn);
const bytesOf = (write) => Baggage.serialize(Baggage.fromText(headerOf(write)));

test('a packed member set by hand becomes one with ours', () => {
  const given = headerOf(() => role.set('root'));
  const header = asServer(
    headerOf(() => owner.set('ann')),
    [],
    () => headerFor(startCall(), 'localhost', given),
  );
  expect([header.match(/_bp=/g).length, view(Baggage.fromText(header))]).toEqual([
    1,
    { owner: 'ann', role: 'root' },
  ]);
});

test('the incoming packed member is never taken for one set by hand', () => {
  const incoming = headerOf(() => [owner.set('ann'), Items.set('a', '1'), Items.set('b', '2')]);
  const given = incoming.replace(',b=2', '');
  expect(asServer(incoming, [], () => headerFor(startCall(), 'example.com', given))).toBe('a=1');
});

test('a header that the caller injected goes to any host, and is not doubled or trimmed', () => {
  const text = `big=${'x'.repeat(6000)}`;
  ActiveBaggage.run(Baggage.fromText(text), () => {
    expect(headerFor(startCall(), 'localhost', text)).toBe(text);
    expect(codes).toEqual([]);
    expect(headerFor(startCall(), 'example.com', text)).toBe(text);
  });
});

test('members set by hand are kept as written, even malformed or over the limit', () => {
  configure({ maxBytes: 8 });
  expect(asServer('a=1', [], () => headerFor(startCall(), 'localhost', 'odd one, k=a b'))).toBe(
    'odd one, k=a b',
  );
});

test('members set by hand count towards the 180 that OpenTelemetry forwards', () => {
  const ours = Array.from({ length: 180 }, (_, n) => `k${n}=1`).join(',');
  const members = asServer(ours, [], () => headerFor(startCall(), 'localhost', 'mine=1')).split(',');
  expect(members.slice(0, 180)).toContain('mine=1');
});

test('in binary form, copies of either incoming key give way to the context', () => {
  const bytes = [bytesOf(() => owner.set('ann'))];
  asServer('a=1', bytes, () => {
    owner.set('bob');
    Items.delete('a');
    const given = { text: 'a=1,mine=1', bytes: [Buffer.from(bytes[0]), bytesOf(() => role.set('root'))] };
    const sent = metadataFor(startCall(), 'localhost', given, 'binary');
    const contexts = sent.bytes.map((value) => Baggage.deserialize(value));
    expect([sent.text, contexts.map(view)]).toEqual(['mine=1', [{ owner: 'bob', role: 'root' }]]);
    expect(owner.valuesFrom(contexts[0])).toEqual(['bob']);
    for (const format of ['text', 'binary']) {
      expect(metadataFor(startCall(), 'example.com', given, format)).toEqual({
        text: 'mine=1',
        bytes: [given.bytes[1]],
      });
    }
  });
});

test('members that a propagator wrote over come back, on that call alone', () => {
  asServer('a=1', [], () => {
    notePropagated('a=1', 'mine=1');
    const [first, second] = [startCall(), startCall()];
    expect([headerFor(first, 'localhost', 'a=1'), headerFor(first, 'example.com', 'a=1')]).toEqual([
      'a=1,mine=1',
      'mine=1',
    ]);
    expect(headerFor(second, 'localhost', 'a=1')).toBe('a=1');
  });
});

test.each([
  ['escaped anew', 'role=admin,user=a%40b.test,p=v;q=1'],
  ['spaced and in another order', 'user = a@b.test , p=v; q=1 ,role=%61dmin'],
])('a copy that is %s gives way to the context', (_, copy) => {
  asServer('role=admin,user=a@b.test,p=v;q=1', [], () => {
    Items.set('role', 'guest');
    expect(view(Baggage.fromText(headerFor(startCall(), 'localhost', copy))).role).toBe('guest');
    expect(headerFor(startCall(), 'example.com', `${copy},mine=1`)).toBe('mine=1');
  });
});

test('a copy of a context that has not changed goes on as it is spelt', () => {
  const given = 'b=%32 , a=1';
  expect(asServer('a=1,b=2', [], () => headerFor(startCall(), 'localhost', given))).toBe(given);
});
