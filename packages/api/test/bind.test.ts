import { EventEmitter, once } from 'node:events';
import { Readable, Transform, Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { setImmediate as turn } from 'node:timers/promises';
import { createGzip, gunzipSync } from 'node:zlib';
import { useDefaults } from '../../atoms/test/plane';
import { Items } from '../../bags/src';
import { ActiveBaggage } from '../src';

useDefaults();

const tenant = () => Items.get('tenant');
const as = (name, fn) => ActiveBaggage.run(Items.setIn(null, 'tenant', name), fn);
const bound = (target, name = 'owner') => as(name, () => ActiveBaggage.bind(target));

async function* tenants(ended = []) {
  try {
    for (let n = 0; n < 40; n++) yield await turn().then(tenant);
  } finally {
    ended.push(tenant());
  }
}

async function collect(iterable) {
  const seen = new Set();
  for await (const value of iterable) seen.add(`${value} to ${tenant()}`);
  return [...seen];
}

describe('a bound stream', () => {
  test('runs its generator in that scope, and leaves its reader in its own', async () => {
    const stream = bound(Readable.from(tenants()));
    expect(await as('reader', () => collect(stream))).toEqual(['owner to reader']);
  });

  test('runs the clean-up there too, and moves when it is bound again', async () => {
    const ended = [];
    const stream = bound(bound(Readable.from(tenants(ended))), 'next');
    await as('reader', async () => {
      await once(stream, 'readable');
      await once(stream.destroy(), 'close');
    });
    expect(ended).toEqual(['next']);
  });

  test('transforms, flushes, writes and finishes in its own scope, once each', async () => {
    const seen = [];
    const note =
      (name) =>
      (...args) => {
        seen.push(`${name} ${tenant()}`);
        args.at(-1)(null, name === 'transform' ? args[0] : undefined);
      };
    const middle = bound(new Transform({ transform: note('transform'), flush: note('flush') }), 'middle');
    const sink = bound(new Writable({ write: note('write'), final: note('final') }), 'sink');
    await as('piper', () => pipeline(Readable.from(['a']), middle, sink));
    expect(seen.sort()).toEqual(['final sink', 'flush middle', 'transform middle', 'write sink']);
  });

  test("leaves a writer's callback in the writer's scope", async () => {
    const sink = bound(new Writable({ write: (_chunk, _encoding, done) => void setImmediate(done) }));
    expect(await as('writer', () => new Promise((resolve) => sink.write('a', () => resolve(tenant()))))).toBe(
      'writer',
    );
  });

  test('still compresses', async () => {
    expect(String(gunzipSync(Buffer.concat(await bound(createGzip()).end('text').toArray())))).toBe('text');
  });

  test.each([
    ['for await', (stream) => collect(stream)],
    ['values', (stream) => collect(stream.values())],
    ['a reader', (stream) => collect(Readable.fromWeb(stream, { objectMode: true }))],
    ['a pipe', (stream) => collect(stream.pipeThrough(new TransformStream()))],
  ])('of the web pulls in that scope for %s', async (_, read) => {
    // Its first pull may follow from its making, which no later binding can reach.
    const stream = bound(as('owner', () => ReadableStream.from(tenants())));
    expect(await as('reader', () => read(stream))).toEqual(['owner to reader']);
  });
});

describe('a bound emitter whose emit only sends', () => {
  class Channel extends EventEmitter {
    emit() {
      return true;
    }
    receive(event) {
      return as('connection', () => super.emit(event));
    }
  }

  test('runs earlier and later listeners in its latest scope, in order', () => {
    const seen = [];
    const note = (name) => () => seen.push(`${name} ${tenant()}`);
    const channel = bound(new Channel().on('a', note('early')).once('a', note('early once')));
    channel.once('a', note('once')).prependListener('a', note('first')).receive('a');
    bound(channel, 'next').receive('a');
    expect(seen).toEqual([
      'first owner',
      'early owner',
      'early once owner',
      'once owner',
      'first next',
      'early next',
    ]);
    expect(channel.listenerCount('a')).toBe(2);
  });

  test('lists and removes the listeners that it was given', () => {
    const [early, late] = [() => {}, () => {}];
    const channel = bound(new Channel().on('a', early).once('b', early));
    channel.addListener('a', late).once('b', late);
    expect([channel.listeners('a'), channel.listeners('b')]).toEqual([
      [early, late],
      [early, late],
    ]);
    for (const event of ['a', 'b']) channel.off(event, early).removeListener(event, late);
    expect(channel.eventNames()).toEqual([]);
    expect(() => channel.on('a', 'text')).toThrow('must be of type function');
  });
});

test('a bound emitter that is also async iterable iterates in that scope', async () => {
  const cursor = bound(Object.assign(new EventEmitter(), { [Symbol.asyncIterator]: tenants }));
  expect(await as('reader', () => collect(cursor))).toEqual(['owner to reader']);
});

test('a bound signal and a bound port run their listeners in that scope, whoever causes the event', async () => {
  const controller = new AbortController();
  const { port1, port2 } = new MessageChannel();
  const heard = (target, event) =>
    new Promise((resolve) => target.addEventListener(event, () => resolve(tenant())));
  const seen = Promise.all([heard(controller.signal, 'abort'), heard(port1, 'message')]);
  for (const target of [controller.signal, port1]) bound(target);
  as('other', () => [controller.abort(), port2.postMessage(1)]);
  expect(await seen.finally(() => port1.close())).toEqual(['owner', 'owner']);
});

test('an event target whose listeners cannot be reached is refused', () => {
  expect(() => bound({ addEventListener() {} })).toThrow('bind each listener');
});
