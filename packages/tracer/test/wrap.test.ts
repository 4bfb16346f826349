import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import ts from 'typescript';
import { tick, traced } from './traced';

const names = (reported) => reported.map((span) => span.operationName);

test('wrap keeps this, the arguments, the result, the name and the length', async () => {
  const { tracer, reported } = traced();
  async function price(count, each) {
    await tick();
    return [this.currency, count * each, tracer.activeSpan().operationName];
  }
  const cart = { currency: 'EUR', price: tracer.wrap(price) };
  expect(await cart.price(2, 3)).toEqual(['EUR', 6, 'price']);
  expect([cart.price.name, cart.price.length, names(reported)]).toEqual(['price', 2, ['price']]);
});

test('wrap takes a name, has one for a nameless function, and passes no span', () => {
  const { tracer, reported } = traced();
  expect(tracer.wrap((...args) => args, 'given')()).toEqual([]);
  tracer.wrap(() => {})();
  expect(names(reported)).toEqual(['given', 'anonymous']);
});

test("wrap and startActiveSpan keep a promise's members, in a span and outside any", async () => {
  const { tracer, reported } = traced();
  const exec = tracer.wrap(promisify(execFile), 'exec');
  const start = () => exec(process.execPath, ['-p', 'process.pid']);
  for (const running of [start(), tracer.startActiveSpan('outer', start)]) {
    expect(Number((await running).stdout)).toBe(running.child.pid);
  }
  expect(names(reported).sort()).toEqual(['exec', 'exec', 'outer']);
});

describe.each([
  ['standard', false],
  ['experimental', true],
])('%s decorators', (_, experimentalDecorators) => {
  function compile(tracer, source) {
    const outputText = ts.transpile(source, { target: ts.ScriptTarget.ES2022, experimentalDecorators });
    return new Function('tracer', `${outputText}; return Cart;`)(tracer);
  }

  test('run each call of a method in a span, named after it or as given', async () => {
    const { tracer, reported } = traced();
    const Cart = compile(
      tracer,
      `const key = Symbol('hidden');
      class Cart {
        count = 2;
        @tracer.traced async total(each) { await null; return this.price(each) * this[key](); }
        @tracer.traced() price(each) { return each; }
        @tracer.traced [key]() { return this.count; }
        @tracer.traced('cart.open') static open() { throw new Error(this.name); }
      }`,
    );
    expect(await new Cart().total(3)).toBe(6);
    expect(() => Cart.open()).toThrow('Cart');
    expect(names(reported)).toEqual(['price', 'hidden', 'total', 'cart.open']);
    expect(reported[0].parentId).toBe(reported[2].spanId);
    expect(reported[3].tags).toEqual({ error: true });
  });

  test.each(['size = 1;', 'get size() { return 1; }'])('refuse %s', (member) => {
    expect(() => compile(traced().tracer, `class Cart { @tracer.traced ${member} }`)).toThrow(
      /"size" is not one/,
    );
  });
});
