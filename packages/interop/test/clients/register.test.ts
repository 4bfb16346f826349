import { once } from 'node:events';
import http from 'node:http';
import { BODY, serve } from '../../../http/test/client-suite';
import { byName, listen, send, tls } from '../../../http/test/loopback';
import { REGISTER, start } from './apps';
import { load } from './load';

let plain, registered;
beforeAll(async () => {
  const variables = { CA: String(tls().cert), BAGGAGE_REPLY: 'true' };
  [plain, registered] = await Promise.all(
    [[], REGISTER].map((flags) => start([...flags, 'service.js'], variables)),
  );
});

async function ask(service, tenant, call) {
  const headers = { 'content-type': 'application/json', baggage: `tenant=${tenant}` };
  const { body } = await send(service, { method: 'POST', headers, agent: false }, (request) =>
    request.end(JSON.stringify(call)),
  );
  return JSON.parse(body);
}

/** These differ between any two runs of the AWS SDK. */
const VOLATILE = /^(amz-sdk-invocation-id|x-amz-date|authorization)$/i;

describe.each(Object.entries(load('./clients').clients))(
  'an unchanged Express service that calls through %s',
  (client, { protocol = 'http' }) => {
    test("passes each of its concurrent requests' own tenant on", async () => {
      const url = await serve(protocol, ({ headers }, response) =>
        response.end(JSON.stringify(String(headers.baggage))),
      );
      const tenants = Array.from({ length: 20 }, (_, id) => `t${id}`);
      const results = await Promise.all(tenants.map((tenant) => ask(registered, tenant, { client, url })));
      expect(results).toEqual(tenants.map((tenant) => ({ status: 200, body: `"tenant=${tenant}"` })));
    });

    test('sends the same bytes but for our two headers, and gets the same results and errors, with register and without', async () => {
      let wire = [];
      const origin = await serve(protocol, async (request, response) => {
        const { method, url, rawHeaders } = request;
        const headers = rawHeaders.flatMap((name, at) =>
          at % 2 ? [] : `${name}: ${VOLATILE.test(name) ? '' : rawHeaders[at + 1]}`,
        );
        wire.push({ method, url, headers, body: (await request.toArray()).join('') });
        if (url.includes('/reset')) return (request.stream?.session ?? request.socket).destroy();
        const location = url.includes('/away') && protocol === 'http' ? byName(origin) : origin;
        response.writeHead(Number(/\/(\d{3})\b/.exec(url)?.[1] ?? 200), { location }).end(BODY);
      });
      const gone = http.createServer();
      const refused = await listen(gone, new URL(origin).protocol.slice(0, -1));
      await once(gone.close(), 'close');
      const calls = [
        [`${origin}/plain`],
        [
          `${origin}/post`,
          { method: 'POST', body: 'body', headers: { 'X-Zed': '1', 'x-abc': '', Accept: 'a/b' } },
        ],
        [`${origin}/302`],
        [`${origin}/307/away`, { headers: { Authorization: 'secret', 'X-Mine': '1' } }],
        [`${origin}/500`],
        [`${origin}/bad`, { headers: { 'bad name': '1' } }],
        [`${origin}/reset`],
        [refused],
      ];
      async function through(service) {
        wire = [];
        const results = [];
        for (const [url, options] of calls) results.push(await ask(service, 'a', { client, url, options }));
        return { results, wire };
      }
      const [without, under] = [await through(plain), await through(registered)];
      const isOurs = (line) => /^baggage(-reply-to)?: /.test(line);
      expect(under.wire[0].headers.filter(isOurs)).toEqual([
        'baggage: tenant=a',
        expect.stringMatching(/^baggage-reply-to: .{16}$/),
      ]);
      for (const request of under.wire) request.headers = request.headers.filter((line) => !isOurs(line));
      expect(under).toEqual(without);
    });
  },
);
