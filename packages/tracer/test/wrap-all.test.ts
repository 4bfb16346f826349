import { EventEmitter } from 'node:events';
import { promisify } from 'node:util';
import { ActiveBaggage, Items } from 'baggage-plane';
import { tick, traced } from './traced';

let tracer, reported;
beforeEach(() => void ({ tracer, reported } = traced()));

const names = () => reported.map((span) => span.operationName);

function classes() {
  class Store extends EventEmitter {
    save() {
      return this.emit('saved');
    }
  }
  class Cart extends Store {
    #count = 2;
    static Line = class {};
    static open() {
      return new this();
    }
    get size() {
      throw new Error('a getter ran');
    }
    async total(each) {
      await tick();
      return this.price(each) * this.#count;
    }
    price(each) {
      if (each < 0) throw new RangeError('below zero');
      return each;
    }
  }
  return { Store, Cart };
}

test("of a class, it covers static, own and inherited methods, and neither an emitter's nor the superclass itself", async () => {
  const { Store, Cart } = classes();
  tracer.wrapAll(Cart);
  const cart = Cart.open();
  expect([await cart.total(3), cart.save(), new Store().save()]).toEqual([6, false, false]);
  expect(() => cart.price(-1)).toThrow(RangeError);
  expect(names()).toEqual(['Cart.open', 'Cart.price', 'Cart.total', 'Cart.save', 'Cart.price']);
  expect(reported[1]).toMatchObject({
    parentId: reported[2].spanId,
    tags: { module: 'Cart', method: 'price' },
  });
  expect([reported[4].tags.error, new Cart.Line() instanceof Cart.Line]).toEqual([true, true]);
});

test('of an instance, it covers the named methods of that one alone, and shows no new key', async () => {
  const { Cart } = classes();
  const [cart, other] = [new Cart(), new Cart()];
  tracer.wrapAll(cart, ['price', 'emit']);
  await Promise.all([cart.total(1), other.total(1), cart.save()]);
  expect([names(), Object.keys(cart)]).toEqual([['Cart.emit', 'Cart.price'], Object.keys(other)]);
});

test("a name finds a class's static and instance methods, whatever else has that name", () => {
  class Job {
    static run = 'daily';
    static call() {}
    call() {}
    run() {}
    name() {}
  }
  tracer.wrapAll(Job, ['call', 'run', 'name']);
  for (const call of [Job.call, new Job().call, new Job().run, new Job().name]) call();
  expect([names(), Job.run]).toEqual([['Job.call', 'Job.call', 'Job.run', 'Job.name'], 'daily']);
});

test('a function keeps its name, length and members, and still constructs', async () => {
  function Point(x) {
    this.x = x;
  }
  const read = Object.assign((path, callback) => callback?.(path), {
    version: 2,
    [promisify.custom]: async () => 'custom',
  });
  const target = { Point, read };
  tracer.wrapAll(target);
  expect([target.read.length, target.read.version, await promisify(target.read)()]).toEqual([2, 2, 'custom']);
  expect([new target.Point(1) instanceof Point, target.Point.name, names()]).toEqual([true, 'Point', []]);
  target.read();
  expect([names(), reported[0].tags]).toEqual([['read'], { method: 'read' }]);
});

test('a query builder or a promise of a subclass comes back as it is, unstarted, and a promise with its members', async () => {
  class Lazy extends Promise {}
  const [builder, lazy] = [{ then: jest.fn(), where() {} }, Lazy.resolve()];
  const target = { select: () => builder, ask: () => lazy, exec: () => Object.assign(tick(), { child: 7 }) };
  tracer.wrapAll(target);
  expect([target.select() === builder, target.ask() === lazy]).toEqual([true, true]);
  const running = target.exec();
  expect([running.child, names()]).toEqual([7, ['select', 'ask']]);
  await running;
  expect([builder.then.mock.calls, names().at(-1)]).toEqual([[], 'exec']);
});

test("a method's writes reach its caller", () => {
  const target = { login: () => Items.set('user', 'ann') };
  tracer.wrapAll(target);
  expect(ActiveBaggage.run(null, () => (target.login(), Items.get('user')))).toBe('ann');
});

test('wrapping again adds no span, and undoing puts back what was there', () => {
  const { Cart } = classes();
  const before = Object.getOwnPropertyDescriptors(Cart.prototype);
  const undo = tracer.wrapAll(Cart.prototype, ['price', 'save', 'price']);
  traced().tracer.wrapAll(Cart, ['price'])();
  const kept = new Cart().price;
  kept(1);
  undo();
  undo();
  kept(1);
  expect([names(), Object.getOwnPropertyDescriptors(Cart.prototype)]).toEqual([['Cart.price'], before]);
  expect(Cart.prototype.price).toBe(before.price.value);
});

test('a method that the reporter calls, then or later, gets no span', async () => {
  const log = { lines: [], write: (line) => log.lines.push(line) };
  const reporter = ({ operationName }) => {
    log.write(operationName);
    return tick().then(() => log.write('later'));
  };
  ({ tracer } = traced({ reporter }));
  tracer.wrapAll(log);
  log.write('first');
  await tracer.flush();
  expect(log.lines).toEqual(['first', 'write', 'later']);
});

test.each([
  [['price', 'prize'], 'there is no method "prize"'],
  [['price', 'size'], '"size" cannot be replaced, since it is a getter'],
  [['price', 'Line'], '"Line" is a class'],
  [['price', 'name'], '"name" is not a method'],
  [['price', 'bind'], 'there is no method "bind"'],
  ['price', 'takes an array of names'],
])('the names %p are refused, and nothing changes', (given, message) => {
  const { Cart } = classes();
  expect(() => tracer.wrapAll(Cart, given)).toThrow(message);
  new Cart().price(1);
  expect(reported).toEqual([]);
});

test.each([
  [Object.freeze({ a() {} }), 'frozen'],
  [{ a: 1 }, 'no methods'],
  [null, 'takes an object or a class'],
])('the target %p is refused', (target, message) => {
  expect(() => tracer.wrapAll(target)).toThrow(message);
});
