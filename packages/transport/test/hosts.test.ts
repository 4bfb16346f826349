import { BlockList, isIP } from 'node:net';
import fc from 'fast-check';
import { configure } from '../../runtime/src';
import { hostMatcher, isTrusted } from '../src/hosts';
import { useDefaults } from './plane';

useDefaults();

const hosts = (text) => text.trim().split(/\s+/);
const listed = (patterns, text) => hosts(text).filter(hostMatcher(patterns));

test('private lists loopback, private ranges, one-label names and local suffixes', () => {
  const text = `127.0.0.1 127.9.9.9 ::1 [::1] 0.0.0.0 [::] 10.1.2.3 172.16.0.1 172.31.255.255 192.168.0.1 fd12::1
    [::ffff:10.0.0.1] [::ffff:7f00:1] localhost LOCALHOST. app.localhost orders order_db printer.local
    db.corp.internal orders.shop.svc orders.shop.svc.cluster.local. 0x7f.1`;
  expect(listed(['private'], text)).toEqual(hosts(text));
});

test('private lists no public or link-local host, however it is spelt', () => {
  const text = `example.com 203.0.113.7 172.15.255.255 172.32.0.0 192.169.0.1 169.254.0.1 fe80::1%eth0 100.64.0.1
    2001:db8::1 [::ffff:203.0.113.7] 3405803783 0xcb007107 010.0.0.1 example. localhost.example.com
    10.0.0.1.example.com local.example notlocal.com example。com example%2ecom localhost/@example.com
    example.com#.local example.com/.local user@orders orders:80 [orders] .`;
  expect(listed(['private'], text)).toEqual([]);
  expect(hostMatcher(['private'])('')).toBe(false);
});

test('a name matches itself in any case, with a final dot, and in Unicode', () => {
  const text = 'API.Example.com api.example.com. bücher.example xn--bcher-kva.example';
  expect(
    listed(['api.example.com', 'Bücher.example'], `${text} x.api.example.com example.com localhost`),
  ).toEqual(hosts(text));
});

test('a suffix matches whole labels under it, and not the bare domain', () => {
  const text = 'a.example.com a.b.example.com example.com badexample.com a.example.com.test';
  expect(listed(['*.example.com'], text)).toEqual(['a.example.com', 'a.b.example.com']);
});

test('a range matches addresses of its family, and no name', () => {
  const text = '198.51.100.0 198.51.100.255 [2001:DB8::5] 198.51.101.0 2001:db9::5 198.51.100.1.test';
  expect(listed(['198.51.100.0/24', '2001:db8::/32'], text)).toEqual(hosts(text).slice(0, 3));
});

test('private combines with other patterns; * lists every host and none no host', () => {
  expect(listed(['private', 'example.com'], 'orders example.com example.org')).toEqual([
    'orders',
    'example.com',
  ]);
  expect(listed(['*'], 'example.com ::1')).toHaveLength(2);
  expect(listed(['none'], 'localhost 127.0.0.1 none')).toEqual([]);
});

test('a verdict follows the configuration, and holds among many hosts', () => {
  expect(isTrusted('localhost')).toBe(true);
  configure({ sendTo: ['*.test'] });
  const names = Array.from({ length: 3000 }, (_, n) => (n % 2 ? `h${n}.test` : `h${n}`));
  expect(['localhost', ...names].filter(isTrusted)).toEqual(names.filter((name) => name.endsWith('.test')));
});

describe("a cloud's metadata service", () => {
  const METADATA = `metadata METADATA metadata.google.internal Metadata.Google.Internal. metadata。google。internal
    instance-data instance-data.ec2.internal instance-data.eu-west-1.compute.internal
    fd00:ec2::254 [FD00:EC2::254] fd00:0ec2:0:0:0:0:0:0254 fd00:ec2::254%eth0 fd00:ec2::23 fd20:ce::254
    fd00:c1::a9fe:a9fe fd00:c1::169.254.169.254 fd00:a9fe:a9fe::1 fd00:42::42
    169.254.169.254 [::ffff:169.254.169.254] 2852039166 100.100.100.200`;

  test('is not private, by any of its names or addresses', () => {
    expect(listed(['private'], METADATA)).toEqual([]);
    expect(listed(['private', 'example.com'], METADATA)).toEqual([]);
  });

  test("takes none of the user's own hosts with it", () => {
    const text = `metadata-api my-metadata metadata.shop.svc metadata.shop.svc.cluster.local metadata.corp.internal
      ip-10-0-0-1.ec2.internal vm.c.project.internal fd00:ec3::254 fd20:ce::255 fd00:42::1 fd00::254`;
    expect(listed(['private'], text)).toEqual(hosts(text));
  });

  test('is listed by a pattern that names it', () => {
    expect(listed(['private', 'metadata', 'fd20:ce::/32'], METADATA)).toEqual([
      'metadata',
      'METADATA',
      'fd20:ce::254',
    ]);
  });
});

test("a range holds the addresses that Node's BlockList says it does", () => {
  const address = fc.oneof(
    fc.ipV4(),
    fc.ipV6(),
    fc.ipV4().map((v4) => `::ffff:${v4}`),
  );
  const family = (text) => `ipv${isIP(text)}`;
  const outcomes = new Set();
  fc.assert(
    fc.property(address, address, fc.nat(128), fc.nat(6), (network, other, length, shrink) => {
      const prefix = (length % (isIP(network) === 4 ? 33 : 129)) >> shrink;
      const list = new BlockList();
      list.addSubnet(network, prefix, family(network));
      const matches = hostMatcher([`${network}/${prefix}`]);
      expect(matches(network)).toBe(true);
      expect(matches(other)).toBe(list.check(other, family(other)));
      outcomes.add(matches(other));
    }),
    { seed: 1, numRuns: 1000 },
  );
  expect(outcomes.size).toBe(2);
});
