import assert from 'node:assert/strict';
import { join } from 'node:path';
import { fuzzBytes, fuzzText } from '../../api/test/fuzz';
import { bindRoots, load } from '../../bdl/src/internal';
import { FIXTURES, vectors } from '../../bdl/test/schemas';
import { Failure } from '../src/command';
import { inspect } from '../src/inspect-command';

const roots = bindRoots(load([join(FIXTURES, 'sample.bb')]), [['7', 'Sample']]);
const ITEMS = '02f80002f00002ec6b02007602f00102ec6b020070';
const contexts = [ITEMS, ...vectors.map(({ hex }) => hex)].map((hex) => Buffer.from(hex, 'hex'));
const shown = (text: string, json = false) => [...inspect(text, { roots, json }).output];

it('draws any bytes, and accounts for no more of them than there are', () => {
  const check = ({ bytes, children = [] }) => {
    assert.ok(children.reduce((sum, child) => sum + child.bytes, 0) <= bytes);
    children.forEach(check);
  };
  fuzzBytes(contexts, (bytes) => {
    const hex = Buffer.from(bytes).toString('hex');
    assert.match(shown(hex)[0], /^context from hex .*\(\d+ byte/s);
    const account = JSON.parse(shown(hex, true).join(''));
    assert.ok(account.bytes <= bytes.length);
    check({ bytes: account.bytes, children: account.bags });
  });
});

it('draws any text, or refuses it with a message', () => {
  const base64 = contexts[4].toString('base64url');
  const samples = [`> baggage: _bp=${base64},k=v%20w;p=1\r\nBaggage: a=b`, `"${base64}"`, `0x${ITEMS}`];
  fuzzText([...samples, 'baggage-reply: CQL4BwLwAQIAEwkC-AcC8AECAAE'], (text) => {
    try {
      assert.match(shown(text)[0], /^(context from|reply (1 )?adds)/);
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
    }
  });
});

it('draws any reply, and prints what JSON.stringify would', () => {
  const note = '0a0269641208010203040506070818012001320f0a04726f777311000000000000f03f';
  const replies = [`000023${note}`, `0902f80702f0010200130023${note}`].map((hex) => Buffer.from(hex, 'hex'));
  let noted = 0;
  fuzzBytes(replies, (bytes) => {
    const line = `baggage-reply: ${Buffer.from(bytes).toString('base64url')}`;
    const json = shown(line, true).join('\n');
    const account = JSON.parse(json);
    assert.equal(json, JSON.stringify(account, null, 2));
    assert.equal(
      shown(line).some((drawn) => drawn.startsWith('reply notes')),
      'note' in account,
    );
    if (account.note?.totals.rows === 1) noted++;
  });
  expect(noted).toBeGreaterThan(0);
});
