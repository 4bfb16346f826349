import assert from 'node:assert/strict';
import { isIP } from 'node:net';
import { fuzzBytes, fuzzText } from '../../api/test/fuzz';
import { parseAccept, parseAddress, parseSendTo, parseServerTiming } from '../src/internal';
import { decodeTextFile, TextFileError } from '../src/node';
import { JsonObject, parseJson } from '../src/json';

const FILES = [
  '{\n "baggage": {"provider": "./é\\n\\u00e9\\\\.js", "maxBytes": 1.5e3, "reply": true, "accept": ["a", null]}\n}',
  '// note\n{"baggage.sendTo": [ "*.a", /* b */ [-0, {}], ],}',
];

function attempt(read) {
  try {
    return { value: read() };
  } catch (error) {
    return { error };
  }
}

function plain(value) {
  if (Array.isArray(value)) return value.map(plain);
  if (!(value instanceof JsonObject)) return value;
  return Object.fromEntries(value.members.map((member) => [member.key, plain(member.value)]));
}

test('the JSON reader agrees with JSON.parse, and otherwise fails only with a line of the text', () => {
  fuzzText(FILES, (text) => {
    const ours = attempt(() => plain(parseJson(text)));
    const standard = attempt(() => JSON.parse(text));
    if (!standard.error) assert.deepEqual(ours, standard);
    if (!ours.error) return;
    assert.ok(ours.error instanceof TextFileError);
    assert.ok(ours.error.line >= 1 && ours.error.line <= text.split(/[\r\n]/).length);
  });
});

test('any bytes decode to well-formed text or fail with a line', () => {
  const text = `\ufeff${FILES[0]}\r\n😀`;
  const little = Buffer.from(text, 'utf16le');
  fuzzBytes([Buffer.from(text), little, little.subarray(2), Buffer.from(little).swap16()], (bytes) => {
    const { value, error } = attempt(() => decodeTextFile(bytes));
    if (error) assert.ok(error instanceof TextFileError && error.line >= 1);
    else assert.ok(value.isWellFormed() && !/[\0\r]/.test(value));
  });
});

test('a host pattern is refused by name, or is a host that a URL or isIP takes', () => {
  fuzzText(['api.Example.com', '*.bücher.de.', '10.0.0.0/8', '[fd00::1]/64', 'private'], (pattern) => {
    const { value, error } = attempt(() => parseSendTo([pattern]));
    if (error) return assert.match(error.message, /is not a host pattern/);
    for (const name of [...value.names, ...value.suffixes.map((suffix) => `a${suffix}`)]) {
      assert.equal(new URL(`http://${name}`).hostname, name);
    }
    if (value.ranges.length > 0) expect(isIP(pattern.trim().replace(/[[\]]|\/.*/g, ''))).not.toBe(0);
  });
});

test("an address is what Node's isIP says is one", () => {
  fuzzText(['10.0.0.255', 'fd00:ec2::254', '::ffff:1.2.3.4', '1:2:3:4:5:6:7:8', 'fe80::1%eth0'], (text) => {
    assert.equal(parseAddress(text)?.length, { 4: 32, 6: 128 }[isIP(text)]);
  });
});

test('a pattern for totals is refused by name, or matches the name that it spells', () => {
  fuzzText(['db.ms', 'llm.*', '*', 'größe'], (pattern) => {
    const { value, error } = attempt(() => parseServerTiming([pattern, 'other']));
    if (error) assert.match(error.message, /is not a pattern for totals/);
    else assert.ok(value(pattern.trim()));
  });
});

test('an accept pattern is refused by name, or is exactly one key, prefix or bag', () => {
  fuzzText(['tenant', 'sentry-*', 'bag:7', 'bag:shop.order'], (pattern) => {
    const { value, error } = attempt(() => parseAccept([pattern]));
    if (error) assert.match(error.message, /is not an accept pattern/);
    else assert.equal(value.keys.size + value.prefixes.length + value.bags.length, 1);
  });
});
