import { status } from '@grpc/grpc-js';
import { context, propagation } from '@opentelemetry/api';
import { ActiveBaggage, configure, Items, Totals } from 'baggage-plane';
import { BaggagePlanePropagator } from 'baggage-plane/otel';
import fc from 'fast-check';
import { answering, clientOf, invoke, listen } from '../../grpc/test/rig';
import { pause, request, rows, usePlane } from './bridge';
import { adding, startSdk } from './sdk';

const tracer = startSdk(new BaggagePlanePropagator());
const codes = usePlane('otel');
beforeEach(() => configure({ maxReplyBytes: 2048 }));

const spend = (amount) => (rows.add(amount), Totals.add('rows', amount));
const under = (entries, fn) => context.with(adding(entries), fn);

// A plan is a list of steps that run one after another, so the last write to a key is the truth. Every value is
// written once, and an entry's begins with `entry`. A step that has a `body` runs that plan in some other place.
const { plan } = fc.letrec((tie) => ({
  plan: fc.array(tie('step'), { maxLength: 4 }),
  step: fc.oneof(
    { maxDepth: 4, depthSize: 'large' },
    fc.record({ write: fc.constantFrom('a', 'b', 'z') }),
    fc.record({ spend: fc.integer({ min: 1, max: 9 }) }),
    fc.record({ place: fc.constantFrom('fork', 'call', 'answer', 'span'), body: tie('plan') }),
    fc.record({
      place: fc.constantFrom('set', 'remove'),
      key: fc.constantFrom('a', 'b', 'z'),
      body: tie('plan'),
    }),
  ),
}));

test.each([
  ['with room to spare, all is exact and nothing is flagged', { maxBytes: 8192 }],
  ['with trimmed requests, all is exact or flagged', { maxBytes: 24 }],
  ['with trimmed replies, all is exact or flagged', { maxReplyBytes: 64 }],
])('in any tree of forks, calls, spans and setBaggage: %s', async (_, limits) => {
  configure(limits);
  let truth;
  let count = 0;
  const PLACES = {
    fork: ({ body }) => ActiveBaggage.fork(() => carryOut(body)),
    call: ({ body }) => invoke(client, 'unary', { request: { body } }),
    answer: ({ body }) => invoke(answered, 'unary', { request: { body } }),
    span: ({ body }) => tracer.startActiveSpan('work', () => carryOut(body)),
    set: ({ key, body }) => under({ [key]: `entry${++count}` }, () => carryOut(body)),
    remove({ key, body }) {
      const entries = (propagation.getActiveBaggage() ?? propagation.createBaggage()).removeEntry(key);
      return context.with(propagation.setBaggage(context.active(), entries), () => carryOut(body));
    },
  };
  async function carryOut(steps) {
    for (const step of steps) {
      if (step.write) Items.set(step.write, (truth[step.write] = `write${++count}`));
      else if (step.spend) {
        truth.rows += step.spend;
        spend(step.spend);
      } else await PLACES[step.place](step);
    }
  }
  const client = clientOf(await listen(answering(({ body }) => carryOut(body))));
  // This one answers from a fork that has not settled, under an entry of its own.
  const unary = ({ request: { body } }, callback) =>
    under({ a: `entry${++count}` }, () =>
      ActiveBaggage.fork(() => carryOut(body).then(() => (callback(null, {}), new Promise(() => {})))),
    );
  const answered = clientOf(await listen({ unary }));

  const check = (steps) =>
    request('a=first,b=first,z=first', async () => {
      truth = { a: 'first', b: 'first', z: 'first', rows: 0 };
      await carryOut(steps);
      const roomy = limits.maxBytes === 8192;
      const missed = ActiveBaggage.missedReply();
      if (roomy) expect([missed, Items.overflowed(), Totals.incomplete()]).toEqual([false, false, false]);
      for (const key of ['a', 'b', 'z']) {
        if (!missed && !Items.overflowed(key)) expect(Items.values(key)).toEqual([truth[key]]);
        // An overwrite that has arrived stands alone, whatever else was cut.
        if (limits.maxReplyBytes === undefined) expect(Items.values(key)).toEqual([truth[key]]);
      }
      if (!missed && !rows.overflowed()) expect(rows.get()).toBe(truth.rows);
      if (!Totals.incomplete()) expect(Totals.get('rows')).toBe(truth.rows);
      expect(Items.entries().filter(([key]) => Items.values(key).join().includes('entry'))).toEqual([]);
    });
  await fc.assert(fc.asyncProperty(plan, check), { seed: 11, numRuns: 100 });
  expect(codes.filter((code) => code !== 'trimmed')).toEqual([]);
  expect(codes.length > 0).toBe(limits.maxBytes !== 8192);
});

test('forks under different entries that overwrite one item, twice over, leave both values', () =>
  request('cache=none', async () => {
    for (let round = 0; round < 2; round++) {
      const write = (value) =>
        under({ [value]: '1' }, () => ActiveBaggage.fork(async () => Items.set('cache', value)));
      await Promise.all(['hit', 'miss'].map(write));
      expect([Items.values('cache'), Items.entries().length]).toEqual([['hit', 'miss'], 1]);
    }
  }));

test("a reply's size does not follow the entries that its callee was under", () => {
  const replyUnder = (entries) =>
    request('', () => under(entries, () => (Items.set('k', 'v'), ActiveBaggage.replyBytes())));
  expect(replyUnder({ large: 'x'.repeat(3000) })).toEqual(replyUnder({}));
});

describe.each([
  ['setBaggage', () => adding({ a: '1' })],
  ['deleteBaggage', () => propagation.deleteBaggage(context.active())],
])('under %s', (_, derive) => {
  test("totals are the request's, also those of a fork and of a callee", async () => {
    const client = clientOf(await listen(answering(() => Totals.add('rows', 100))));
    await request('', async () => {
      await context.with(derive(), async () => {
        Totals.add('rows', 1);
        await ActiveBaggage.fork(() => pause().then(() => Totals.add('rows', 10)));
        await invoke(client, 'unary');
        expect(Totals.get('rows')).toBe(111);
      });
      expect([Totals.entries(), Totals.incomplete()]).toEqual([[['rows', 111]], false]);
    });
  });

  test('a call that is pending, and then lost, is missed for the whole request', async () => {
    const client = clientOf(
      await listen(
        answering(() => Promise.reject({ code: status.UNAVAILABLE })),
        [],
      ),
    );
    await request('', async () => {
      const outcome = context.with(derive(), () => invoke(client, 'unary'));
      expect(ActiveBaggage.missedReply()).toBe(true);
      await outcome;
      expect(ActiveBaggage.missedReply()).toBe(true);
    });
  });
});
