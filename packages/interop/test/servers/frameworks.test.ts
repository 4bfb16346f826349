import { lateBody, replyIn, send } from '../../../http/test/loopback';
import { afterReply, view } from '../../../transport/test/plane';
import { totalsAfter } from '../../../transport/test/server-contract';
import { start } from './apps';

let callee;
beforeAll(async () => {
  callee = await start('service', { BAGGAGE_SERVICE: 'callee' });
});

const QUERY = 'query ($given: String) { work(given: $given) { given here atCallee } }';

test.each(['nest', 'hono', 'koa', 'apollo'])(
  'under register, each of 50 concurrent requests to %s has its own tenant, there and back',
  async (app) => {
    const origin = await start(app, {
      CALLEE: callee,
      BAGGAGE_SERVICE: app,
      BAGGAGE_SERVER_TIMING: `${app}.calls,rows`,
    });
    const post = async (tenant) => {
      const sent = app === 'apollo' ? { query: QUERY, variables: { given: tenant } } : { given: tenant };
      const options = {
        method: 'POST',
        headers: { baggage: `tenant=${tenant}`, 'content-type': 'application/json' },
      };
      const { body, headers } = await send(origin, options, lateBody(JSON.stringify(sent)));
      const result = JSON.parse(body);
      expect(result.data?.work ?? result).toEqual({ given: tenant, here: tenant, atCallee: tenant });
      expect(view(afterReply('', replyIn(headers))).servedFor).toBe(tenant);
      expect(totalsAfter(replyIn(headers))).toMatchObject({
        totals: { rows: 102, [`${app}.calls`]: 1, 'callee.calls': 1 },
        incomplete: false,
      });
      expect(headers['server-timing']).toBe(`${app}.calls;desc=1, rows;desc=102`);
    };
    await Promise.all(Array.from({ length: 50 }, (_, n) => post(`t${n}`)));
  },
);
