import { createServer, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { setImmediate } from 'node:timers/promises';
import { instrumentHttp } from '../../../http/src';
import { ActiveBaggage, configure, Totals } from '../../../runtime/src';
import { fetchStatus, post } from './call';
import { check, checkContext, fault, noteStalled, takeFindings } from './findings';
import { failureOf, fields, kindOf, LEGS, workOf } from './plan';

// One of the soak's two services: the front if it is given the origin of the back, and else the back.

const TIMEOUT_MS = 20;
const backOrigin = process.argv.at(2);

async function callBack(id: number, leg: number): Promise<void> {
  const send = leg === 0 && id % 2 === 0 ? fetchStatus : post;
  const url = `${backOrigin}/${id}/${leg}`;
  const failure = failureOf(id, leg);
  if (failure !== undefined) {
    const signal = failure === 'timeout' ? AbortSignal.timeout(TIMEOUT_MS) : undefined;
    check(id, `the outcome of a ${failure}`, await send(url, signal).catch(() => 'an error'), 'an error');
    if (failure === 'retry') check(id, "a retry's status", await send(`${url}/1`), 200);
  } else {
    check(id, "the back's status", await send(url), kindOf(id) === 'error' ? 500 : 200);
  }
  checkContext(id, 'after a call');
}

async function front(id: number, response: ServerResponse): Promise<void> {
  fields.work.add(1);
  Totals.add('work', 1);
  const calls = LEGS.map((leg) =>
    leg === 2 ? callBack(id, leg) : ActiveBaggage.fork(() => callBack(id, leg)),
  );
  // The driver hangs up when it gets these headers.
  if (kindOf(id) === 'abort') response.flushHeaders();
  await Promise.all(calls);
  checkContext(id, 'after the fan-out');
  response.end();
}

async function back(id: number, leg: number, retries: number, response: ServerResponse): Promise<void> {
  const failure = retries === 0 ? failureOf(id, leg) : undefined;
  if (kindOf(id) === 'stream' || failure === 'reset') response.write('head');
  await setImmediate();
  checkContext(id, 'at the back');
  fields.work.add(workOf(id, leg));
  Totals.add('work', workOf(id, leg));
  fields.servedFor.add(id);
  if (failure === undefined) {
    if (kindOf(id) === 'error') response.writeHead(500);
    response.end();
  } else if (failure === 'timeout') noteStalled(id);
  else response.socket?.resetAndDestroy();
}

configure({ provider: 'atoms', sendTo: ['127.0.0.1'], accept: 'all', reply: true });
instrumentHttp();

let running = 0;

const server = createServer({ keepAliveTimeout: 0 }, (request, response) => {
  const [id, leg, retries = 0] = (request.url ?? '').split('/').slice(1).map(Number);
  checkContext(id, 'on arrival');
  response.on('close', () => checkContext(id, 'on close'));
  request.resume().on('end', () => {
    running++;
    (backOrigin === undefined ? back(id, leg, retries, response) : front(id, response))
      .catch((error) => {
        fault(`request ${id} failed: ${String(error)}`);
        response.destroy();
      })
      .finally(() => running--);
  });
});

/** The fan-out of an aborted request outlives it. */
function reportWhenIdle(): void {
  if (running > 0) setTimeout(reportWhenIdle, 10);
  else void takeFindings().then((findings) => process.send?.(findings));
}

server.listen(0, '127.0.0.1', () =>
  process.send?.(`http://127.0.0.1:${(server.address() as AddressInfo).port}`),
);
process.on('message', reportWhenIdle).on('disconnect', () => process.exit());
