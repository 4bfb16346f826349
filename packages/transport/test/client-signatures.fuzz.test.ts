import assert from 'node:assert';
import { fuzzText } from '../../api/test/fuzz';
import { isSigned } from '../src/internal';

const signs = (headers, path = '/') => isSigned('baggage', { path, header: (name) => headers[name] });

const FORMS = [
  [
    'AWS',
    (name) => [
      { authorization: `AWS4-HMAC-SHA256 Credential=id/x, SignedHeaders=a;${name};host, Signature=00` },
    ],
  ],
  [
    'Azure',
    (name) => [{ authorization: `HMAC-SHA256 Credential=id&SignedHeaders=host;${name}&Signature=00` }],
  ],
  [
    'Tencent',
    (name) => [{ authorization: `q-sign-algorithm=sha1&q-header-list=${name};host&q-signature=00` }],
  ],
  ['a presigned URL', (name) => [{}, `/key?X-Amz-SignedHeaders=a%3B${name}%3Bhost&X-Amz-Signature=00`]],
  [
    'RFC 9421',
    (name) => [{ 'signature-input': `a=("@path");keyid="k", b=("@method" "${name}";sf);created=1` }],
  ],
  [
    'HTTP Signatures',
    (name) => [{ signature: `keyId="k",headers="(request-target) ${name}",signature="AA=="` }],
  ],
  [
    'HTTP Signatures as credentials',
    (name) => [{ authorization: `Signature headers="${name} date",keyId="k"` }],
  ],
];

test.each(FORMS)('%s covers the headers that it lists, and no other', (_, form) => {
  const names = ['baggage', 'Baggage', 'baggage-reply-to', 'x-baggage', 'other'];
  expect(names.map((name) => signs(...form(name)))).toEqual([true, true, false, false, false]);
});

test('the name anywhere else is no signature', () => {
  const headers = { authorization: 'Bearer baggage', 'signature-input': 'a=("@path");keyid="baggage"' };
  expect(signs(headers, '/signedheaders=baggage?baggage=1')).toBe(false);
});

test('no text that lacks the name signs it, and none throws', () => {
  const samples = FORMS.map(([, form]) => Object.values(form('baggage')[0])[0] ?? form('baggage')[1]);
  fuzzText(samples, (text) => {
    const signed = signs({ authorization: text, signature: text, 'signature-input': text }, text);
    assert(!signed || text.toLowerCase().includes('baggage'));
  });
});
