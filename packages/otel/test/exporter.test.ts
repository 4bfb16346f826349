import { execFile } from 'node:child_process';
import { promisify } from 'node:util';

test.each([
  ['otel', 'bridge instrumentHttp'],
  ['otel', 'instrumentHttp bridge'],
  ['async-local', 'stock instrumentHttp'],
  ['async-local', 'instrumentHttp stock'],
])(
  'on the %s transit layer with %s, the collector gets no baggage but what is selected for the server span',
  async (BAGGAGE_TRANSIT, setup) => {
    const options = {
      cwd: __dirname,
      env: { BAGGAGE_TRANSIT, BAGGAGE_REPLY: 'true', BAGGAGE_SERVICE: 'shop' },
    };
    const { stdout } = await promisify(execFile)(
      process.execPath,
      ['exporter.js', ...setup.split(' ')],
      options,
    );
    const { head, attributes, codes } = JSON.parse(stdout);
    expect(head).toMatch(/^POST \/v1\/traces /);
    expect(head).not.toMatch(/baggage/i);
    expect(attributes).toMatchObject({
      tenant: 'acme',
      'db.rows': 3,
      'shop.calls': 1,
      'baggage.incomplete': false,
    });
    expect([attributes.secret, codes]).toEqual([undefined, []]);
  },
);
