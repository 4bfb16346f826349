import { compiled, failure } from './schemas';

const code = (...given: Parameters<typeof compiled>) => compiled(...given)['a.ts'];

describe('a flow', () => {
  it('of down goes to defineBag, and one of both is the default', () => {
    expect(code('bag A flow down { min a = 0; }', { 7: 'A' })).toContain(
      "export const A = defineBag(7, {\n  a: [0, t.min],\n}, { flow: 'down' });",
    );
    expect(code('bag A flow both { min a = 0; }')).toBe(code('bag A { min a = 0; }'));
  });

  it('of down, with no root, gives no type that could be defined without it', () => {
    expect(code('// Doc.\nbag A flow down {}').split('\n').slice(2)).toEqual([
      "import { defineBag } from 'baggage-plane';",
      '',
      '/** Doc. */',
      "export const defineA = ($root: number | string) => defineBag($root, {}, { flow: 'down' });",
      '',
    ]);
  });

  it.each([
    ['bag A flow §up {}', /Expected "down" or "both", but found "up"/],
    ["bag A flow §'down' {}", /"bag Limits flow down {"/],
    ["bag A flow§: 'down' {}", /"bag Limits flow down {"/],
    ['bag A flow §= down {}', /"bag Limits flow down {"/],
    ['bag A §down {}', /"bag Limits flow down {"/],
    ['§down bag A {}', /"bag Limits flow down {"/],
    ['struct S §flow down { bool b; }', /A struct has no flow/],
    ['bag A flow down {} bag B { map<string, §A> a = 0; }', /A flows down, so it cannot be a field/],
  ])('written as %j is refused at the mark', (schema, message) => {
    const error = failure(schema.replace('§', ''));
    expect([error.column, error.message]).toEqual([schema.indexOf('§') + 1, expect.stringMatching(message)]);
  });
});

describe('words that release 0.1 did not have', () => {
  it('are still names', () => {
    const schema = 'package flow; bag flow { down flow = 0; } bag down { flow.both down = 0; } bag both {}';
    expect(code(schema)).toContain('export const flow = t.bag({\n  flow: [0, down],\n});');
  });

  it.each(['min64', 'max64'])('%s is a type, unless the file can see a declaration of that name', (name) => {
    const user = `bag A { ${name} ${name} = 0; }`;
    const declared = `package p; struct ${name} { bool b; }`;
    expect(code(user)).toContain(`${name}: [0, t.${name}]`);
    expect(code(`${declared} ${user}`)).toContain(`${name}: [0, ${name}]`);
    expect(code({ 'a.bb': `import "b.bb"; ${user}`, 'b.bb': declared })).toContain(`${name}: [0, ${name}]`);
    const indirect = { 'a.bb': `import "b.bb"; ${user}`, 'b.bb': 'import "c.bb";', 'c.bb': declared };
    expect(code(indirect)).toContain(`${name}: [0, t.${name}]`);
    expect(failure(`bag A { set<${name}> s = 0; }`).message).toContain(`A set cannot hold ${name}`);
  });
});
