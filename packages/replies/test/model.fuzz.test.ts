import { setImmediate as turn } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { ActiveBaggage, configure, Totals } from 'baggage-plane';
import { FUZZ_RUNS, seeded } from '../../api/test/fuzz';
import { byHand, inProcess, startHttp } from './calls';
import { FIELDS } from './fields';
import { Past, sum } from './model';

/** `npm run fuzz` asks for a million. */
const READS = Math.max(20_000, FUZZ_RUNS);
const ROOMY = { maxBytes: 1 << 20, maxReplyBytes: 12_000 };

let http;
beforeAll(async () => {
  configure({ reply: true });
  http = await startHttp();
});
afterAll(() => http.stop());

/** Runs one random tree of forks and calls, and adds what it read to `found`. */
async function runTree(seed, { tight, repeats }, found) {
  const below = seeded(Math.imul(seed, 0x9e3779b1));
  const pick = (choices) => choices[below(choices.length)];
  // A few fields, so that writes meet.
  const busy = Array.from({ length: 1 + below(5) }, () => pick(FIELDS));
  const log = [];
  let serial = 0;
  let children = 0;

  const text = () =>
    (repeats ? pick(['hit', 'miss', 'stale']) : `${below(100)}.${serial++}`).padEnd(
      repeats ? 0 : below(3) * below(12),
      'x',
    );
  const limits = () => ({
    maxBytes: tight && below(2) ? 6 + below(pick([40, 400])) : ROOMY.maxBytes,
    maxReplyBytes: tight && below(3) === 0 ? below(pick([60, 300])) : ROOMY.maxReplyBytes,
  });

  function check(name, past, request) {
    const note = (list, what, read, truth) =>
      list.push({
        seed,
        scope: name,
        what,
        read,
        truth,
        log: log.filter((line) => !line.includes('<-') || line.includes(what)),
      });
    // While a call is open the flag is up, but with room the values must be right even then.
    const missed = ActiveBaggage.missedReply();
    if (!tight && missed !== request.open > 0) note(found.flagged, 'missedReply', missed, !missed);
    for (const field of FIELDS) {
      const flagged = field.overflowed() || (tight && missed);
      const [read, truth] = [field.read(), field.truth(past)];
      found.reads++;
      if (flagged && tight) found.excused++;
      else if (flagged) note(found.flagged, field.name, read, truth);
      else if (!isDeepStrictEqual(read, truth)) note(found.wrong, field.name, read, truth);
    }
    const [read, truth] = [Totals.get('cost'), sum([...request.costs].map(({ amount }) => amount))];
    if (read > truth || (read < truth && !(tight && Totals.incomplete())))
      note(found.wrong, 'cost', read, truth);
  }

  function write(name, past, request) {
    const field = pick(busy);
    const value = field.write({ text: text(), amount: 1 + below(1000) });
    log.push(`${name}: ${field.name} <- ${value}`);
    if (value !== undefined) past.write(field.name, value);
    if (below(3) > 0) return;
    const cost = { amount: below(50) };
    Totals.add('cost', cost.amount);
    request.costs.add(cost);
  }

  function fork(name, past, request, depth) {
    const own = past.branch();
    return ActiveBaggage.fork(async () => {
      await work(name, own, request, depth);
      past.learn(own);
      log.push(`${name} rejoins`);
    });
  }

  function call(name, past, request, depth) {
    const own = past.branch();
    const served = { open: 0, costs: new Set() };
    const sent = {};
    const snapshot = () => ({ past: own.branch(), costs: [...served.costs] });
    const [how, send] = pick([
      ['by hand', byHand],
      ['in process', inProcess],
      ['over HTTP', http.call],
    ]);
    const byTransport = send !== byHand;
    const callee = {
      async serve(head, end) {
        await work(name, own, served, depth, () => {
          if (sent.head !== undefined || !byTransport) return;
          sent.head = snapshot();
          log.push(`${name} sends its head`);
          head();
        });
        sent.last = snapshot();
        end?.();
      },
    };
    const caller = {
      learn(part) {
        const { past: news, costs } = sent[part] ?? sent.last;
        past.learn(news);
        for (const cost of costs) request.costs.add(cost);
        log.push(`${name}'s ${part} arrives`);
        if (byTransport && part === (sent.head === undefined ? 'head' : 'last')) request.open--;
      },
    };
    const chosen = limits();
    log.push(`${name} is called ${how} with ${JSON.stringify(chosen)}`);
    if (byTransport) request.open++;
    return send(callee, caller, chosen);
  }

  /** Each step has a turn of the event loop to itself, so the model and the library move together. */
  async function work(name, past, request, depth, sendHead?) {
    const started = [];
    for (let steps = 1 + below(7); steps > 0; steps--) {
      await turn();
      const step = below(10);
      if (step < 4) write(name, past, request);
      else if (step < 5) check(name, past, request);
      else if (step < 6) sendHead?.();
      else if (depth > 0 && children < 30) {
        const child = `${name}.${children++}`;
        if (step < 8) log.push(`${child} forks`);
        started.push((step < 8 ? fork : call)(child, past, request, depth - 1));
        if (below(2)) await started.at(-1);
      }
    }
    await Promise.all(started);
    await turn();
    check(name, past, request);
    await turn();
  }

  await ActiveBaggage.run(null, () => work('root', new Past(), { open: 0, costs: new Set() }, 4));
}

test.each([
  ['with tight limits, no read is wrong without a flag', { tight: true, repeats: false }],
  [
    'with tight limits and values that repeat, no read is wrong without a flag',
    { tight: true, repeats: true },
  ],
  ['with room to spare, no read is wrong or flagged', { tight: false, repeats: false }],
  ['with room to spare and values that repeat, no read is wrong or flagged', { tight: false, repeats: true }],
])('%s', async (_, mode) => {
  const found = { reads: 0, excused: 0, wrong: [], flagged: [] };
  for (let seed = 1; found.reads < READS; seed++) await runTree(seed, mode, found);
  const shortest = (list) => list.sort((left, right) => left.log.length - right.log.length)[0];
  expect([found.wrong.length, shortest(found.wrong)]).toEqual([0, undefined]);
  expect([found.flagged.length, shortest(found.flagged)]).toEqual([0, undefined]);
  expect(http.oversized).toEqual([]);
  // The limits bite, and yet most reads are put to the test.
  if (mode.tight) expect(found.excused / found.reads).toBeGreaterThan(0.05);
  expect(found.excused / found.reads).toBeLessThan(0.7);
});
