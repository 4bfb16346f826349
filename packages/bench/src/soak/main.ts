import { fork, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { get } from 'node:http';
import { join } from 'node:path';
import { instrumentHttp } from '../../../http/src';
import { ActiveBaggage, configure, Items, Totals } from '../../../runtime/src';
import { fetchStatus, post } from './call';
import { check, checkContext, fault, takeFindings, type Findings } from './findings';
import { fields, kindOf, losesWork, totalOf } from './plan';

// `npm run soak -- [requests]`. This process drives a front service, which calls a back service three times
// for each request.

const CONCURRENCY = 64;
const ROUNDS = 10;
const WARM_UP_ROUNDS = 3;
/** Room for pooled sockets and compiled code. Over a million requests, it is three bytes for each. */
const MAX_GROWTH_BYTES = 2 * 2 ** 20;
const STALL_MS = 60_000;
const PROCESSES = ['driver', 'front', 'back'];

const megabytes = (bytes: number): string => `${(bytes / 2 ** 20).toFixed(2)} MB`;

function stop(reason: string): never {
  console.error(reason);
  process.exit(1);
}

async function start(...args: string[]): Promise<{ child: ChildProcess; origin: string }> {
  const child = fork(join(__dirname, 'service.js'), args);
  child.on('exit', (code, signal) => stop(`FAILED: a service ended with ${signal ?? code}`));
  const [origin] = (await once(child, 'message')) as [string];
  return { child, origin };
}

async function ask(child: ChildProcess): Promise<Findings> {
  child.send('findings');
  return ((await once(child, 'message')) as [Findings])[0];
}

function abort(url: string): Promise<void> {
  return new Promise((resolve, reject) => {
    get(url, { agent: false }, (response) => resolve(void response.destroy())).on('error', reject);
  });
}

/** The timeouts of this round that came back as exact. The back must never have heard of them. */
const unflagged: number[] = [];

async function drive(origin: string, id: number): Promise<void> {
  const kind = kindOf(id);
  if (kind !== 'bare') {
    Items.set('request', String(id));
    fields.request.set(id);
  }
  if (kind === 'abort') {
    await abort(`${origin}/${id}`);
    check(id, 'whether totals are incomplete', Totals.incomplete(), true);
  } else {
    check(id, 'the status', await (id % 4 === 0 ? fetchStatus : post)(`${origin}/${id}`), 200);
    check(id, 'the counter', fields.work.get(), totalOf(id));
    check(id, 'the total', Totals.get('work'), totalOf(id));
    // A call that timed out in a pool's queue was never sent, and so lost nothing.
    if (kind !== 'timeout' || Totals.incomplete())
      check(id, 'whether totals are incomplete', Totals.incomplete(), losesWork(id));
    else unflagged.push(id);
    check(id, 'the set of requests served', fields.servedFor.get().join(), String(id));
  }
  checkContext(id, 'at the end');
}

async function driveAll(origin: string, first: number, end: number, onProgress: () => void): Promise<void> {
  let next = first;
  async function work(): Promise<void> {
    while (next < end) {
      const id = next++;
      await ActiveBaggage.run(null, () => drive(origin, id)).catch((error) =>
        fault(`request ${id} failed: ${String(error)}`),
      );
      onProgress();
    }
  }
  await Promise.all(Array.from({ length: CONCURRENCY }, work));
}

function failuresOf(warm: Findings[], last: Findings[]): string[] {
  return last.flatMap(({ checks, faults, firstFaults, heapBytes }, at) => {
    const failures = faults === 0 ? [] : [`${faults} fault(s)`, ...firstFaults];
    const growth = heapBytes - warm[at].heapBytes;
    if (growth > MAX_GROWTH_BYTES) failures.push(`the heap grew by ${megabytes(growth)} after warm-up`);
    if (checks === 0) failures.push('no request arrived');
    return failures.map((failure) => `FAILED in the ${PROCESSES[at]}: ${failure}`);
  });
}

async function soak(requests: number): Promise<void> {
  configure({ provider: 'atoms', sendTo: ['127.0.0.1'] });
  instrumentHttp();
  const back = await start();
  const front = await start(back.origin);
  const watchdog = setTimeout(() => stop(`FAILED: no progress for ${STALL_MS / 1000} s`), STALL_MS);
  const began = Date.now();
  const rounds: Findings[][] = [];
  const doneAfter = (round: number): number => Math.round((requests * round) / ROUNDS);

  for (let round = 1; round <= ROUNDS; round++) {
    await driveAll(front.origin, doneAfter(round - 1), doneAfter(round), () => watchdog.refresh());
    // The front comes first, since it may still be calling the back.
    const ofFront = await ask(front.child);
    const ofBack = await ask(back.child);
    const stalled = new Set(ofBack.stalled);
    for (const id of unflagged.splice(0))
      check(id, 'whether the back worked unflagged', stalled.has(id), false);
    const findings = [await takeFindings(), ofFront, ofBack];
    rounds.push(findings.map((each) => ({ ...each, stalled: [] })));
    const heaps = findings.map(({ heapBytes }, at) => `${PROCESSES[at]} ${megabytes(heapBytes)}`);
    const phase = round <= WARM_UP_ROUNDS ? ' (warm-up)' : '';
    console.log(`${String(doneAfter(round)).padStart(9)} requests   heap: ${heaps.join(', ')}${phase}`);
  }

  const last = rounds[ROUNDS - 1];
  const failures = failuresOf(rounds[WARM_UP_ROUNDS - 1], last);
  if (failures.length > 0) stop(failures.join('\n'));
  const checks = last.reduce((sum, findings) => sum + findings.checks, 0);
  const seconds = Math.round((Date.now() - began) / 1000);
  console.log(
    `Passed: ${requests} requests and ${checks} checks in ${seconds} s, on Node ${process.version}`,
  );
  process.exit(0);
}

const requests = Number((process.argv.at(2) ?? '1000000').replace(/[,_]/g, ''));
if (!Number.isInteger(requests) || requests < 10_000 || requests >= 2 ** 31) {
  stop('Usage: npm run soak -- [requests], a whole number from 10000 up: fewer would not warm the heap up');
}
soak(requests).catch((error) => stop(`FAILED: ${String(error)}`));
