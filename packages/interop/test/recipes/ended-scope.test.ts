import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { portOf, sourceOf } from '../../../recipes/test/recipe';

// An unchanged application under `register`. Its one connection is opened by the first request, and the requests
// come in turn, so that one has ended by the time of each later query.
const application = (wrap) => `
  const http = require('node:http');
  const pool = new (require('pg').Pool)({
    host: '127.0.0.1', port: ${portOf('POSTGRES_PORT')}, user: 'recipes', database: 'postgres', max: 1,
  });
  const listen = (handler) => new Promise((resolve) => {
    const server = http.createServer(handler).listen(0, '127.0.0.1', () => resolve('http://127.0.0.1:' + server.address().port));
  });
  (async () => {
    const stock = await listen((request, response) => response.end(request.headers.baggage));
    const shop = await listen((_, response) =>
      pool.query('SELECT 1', ${wrap}(function afterQuery() {
        http.get(stock, (answer) => answer.pipe(response));
      })),
    );
    for (const tenant of ['a', 'b', 'c']) {
      console.log(await (await fetch(shop, { headers: { baggage: 'tenant=' + tenant } })).text());
    }
    process.exit();
  })();`;

async function run(wrap) {
  const listener = sourceOf('Confirming it', 'docs/where-context-goes-wrong.md');
  const args = ['--import', 'baggage-plane/register', '-e', `${listener}${application(wrap)}`];
  const env = { ...process.env, NODE_DEBUG: 'baggage' };
  const { stdout, stderr } = await promisify(execFile)(process.execPath, args, { cwd: __dirname, env });
  return { carried: stdout.trim().split('\n'), stderr };
}

test("a pg callback that calls as an earlier request raises ended-scope, and the manual's listener names it", async () => {
  const { carried, stderr } = await run('');
  expect(carried).toEqual(['tenant=a', 'tenant=a', 'tenant=a']);
  expect(stderr.match(/^BAGGAGE \d+: ended-scope/gm)).toHaveLength(2);
  expect(stderr.match(/at .*afterQuery/g)).toHaveLength(2);
});

test('once it is bound, each call is its own and nothing is raised', async () => {
  expect(await run("require('baggage-plane').ActiveBaggage.bind")).toEqual({
    carried: ['tenant=a', 'tenant=b', 'tenant=c'],
    stderr: '',
  });
});
