import { parseAccept, parseSendTo } from '../src/internal';

test('host patterns come out as a URL would spell the host', () => {
  expect(parseSendTo([' API.Example.com. ', 'bücher.de', 'my_db', '*.Corp.Example', 'Private'])).toEqual({
    any: false,
    private: true,
    names: new Set(['api.example.com', 'xn--bcher-kva.de', 'my_db']),
    suffixes: ['.corp.example'],
    ranges: [],
  });
  expect(parseSendTo(['*'])).toMatchObject({ any: true, private: false });
});

test('an address is a range of one', () => {
  expect(parseSendTo(['10.0.0.0/8', '192.0.2.1', 'FD00::/8', '[::1]', '0.0.0.0/0']).ranges).toEqual([
    { bits: 0xffff_0a00_0000n, free: 24n },
    { bits: 0xffff_c000_0201n, free: 0n },
    { bits: 0xfdn << 120n, free: 120n },
    { bits: 1n, free: 0n },
    { bits: 0xffff_0000_0000n, free: 32n },
  ]);
});

test('none names no host', () => {
  expect(parseSendTo(['none'])).toEqual(parseSendTo([]));
});

test.each([
  ['https://api.example.com', 'no scheme, port or path'],
  ['api.example.com:443', 'no scheme, port or path'],
  ['10.0.0.1:80', 'no scheme, port or path'],
  ['.example.com', '*.example.com'],
  ['api*.example.com', 'a * stands alone'],
  ['10.*', 'a * stands alone'],
  ['*.', 'use a name'],
  ['10.0.0.0/33', 'from 0 to 32'],
  ['10.0.0.0/', 'from 0 to 32'],
  ['::/129', 'from 0 to 128'],
  ['10.0/8', 'in full'],
  ['0x7f.1', 'use a name'],
  ['fe80::1%eth0', 'zone'],
  ['a b', 'use a name'],
  ['', 'use a name'],
  ['all', 'write *'],
  ['none', 'other hosts'],
])('the host pattern %j is refused by name', (pattern, advice) => {
  expect(() => parseSendTo(['private', pattern])).toThrow(`"${pattern}" is not a host pattern`);
  expect(() => parseSendTo(['private', pattern])).toThrow(advice);
});

test('an accept list sorts into keys, prefixes and bags, and keeps case', () => {
  expect(parseAccept(['orderId', 'app:user', 'sentry-*', '*', 'bag:7', 'BAG: 8', 'bag:shop.Order'])).toEqual({
    keys: new Set(['orderId', 'app:user']),
    prefixes: ['sentry-', ''],
    bags: [7, 8, 'shop.Order'],
  });
});

test.each([
  'bag:',
  'bag:-1',
  'bag:1.5',
  'bag:*',
  'bag:99999999999999999999',
  '*-id',
  'a b',
  'k=v',
  '',
  'all',
  '_bp',
])('the accept pattern %j is refused by name', (pattern) => {
  expect(() => parseAccept(['tenant', pattern])).toThrow(`"${pattern}" is not an accept pattern`);
});
