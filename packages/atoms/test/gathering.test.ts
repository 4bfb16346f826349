import fc from 'fast-check';
import { ActiveBaggage, Baggage } from '../../api/src';
import { tick } from '../../api/src/internal';
import { defineBag, defineLocal, Items, t } from '../../bags/src';
import { itemPath } from '../src/items';
import { diffContexts, ScopeTracker } from '../src/tracker';
import { hexOf, SEEDED, useDefaults } from './plane';

useDefaults();

const { status, rows, tags, most } = defineBag(7, {
  status: [0, t.string],
  rows: [1, t.counter],
  tags: [2, t.set(t.string)],
  most: [3, t.max],
}).fields;

const isPutOff = (context) => Object.getOwnPropertyDescriptor(context, 'tree').get !== undefined;

const text = fc.constantFrom('hit', 'miss', 'stale', 'a', 'b');
const edit = fc.oneof(
  text.map((value) => (context) => status.setIn(context, value)),
  text.map((value) => (context) => Items.setIn(context, 'k', value)),
  text.map((value) => (context) => Items.setIn(context, value, 'done')),
  text.map((value) => (context) => tags.addIn(context, value)),
  text.map((value) => (context) => tags.deleteIn(context, value)),
  fc.nat(9).map((value) => (context) => most.addIn(context, value)),
  fc.constant((context) => rows.addIn(context, 1)),
  text.map((value) => (context) => Baggage.join(context, status.setIn(null, value))),
);
const edits = fc.array(edit, { minLength: 1, maxLength: 2 });
const edited = (context, list) => list.reduce((last, next) => next(last), context);

const landing = fc.record({
  edits,
  /** Which of the starts so far it has. One may serve twice, as for a head and its trailer. */
  from: fc.nat(),
  how: fc.constantFrom(...Array(8).fill('started'), 'by hand', 'own', 'cut'),
});
const step = fc.oneof({ arbitrary: landing, weight: 12 }, fc.constantFrom('start', 'read', 'write'));

test('changes that are gathered give the contexts, and leave the writes, that they do one by one', () => {
  let putOff = 0;
  const property = fc.property(edits, fc.array(step, { maxLength: 30, size: 'max' }), (first, steps) => {
    const base = edited(Baggage.fromText('k=hit,z=1'), first);
    const [fast, plain] = [0, Infinity].map((least) => ({ tracker: new ScopeTracker(least), held: [base] }));
    const starts = [];
    const startSome = (count) => {
      for (let left = count; left > 0; left--) starts.push({ at: plain.held.length - 1, time: tick() });
    };
    startSome(20);
    for (const each of steps) {
      if (each === 'start') startSome(10);
      else if (each === 'read') hexOf(fast.held.at(-1));
      else if (each === 'write') {
        for (const { tracker, held } of [fast, plain]) {
          held.push(Items.setIn(held.at(-1), 'k', 'hit'));
          tracker.wrote(itemPath('k'), '\0hit');
        }
      } else {
        const { at, time } = starts[each.from % starts.length];
        const changes = diffContexts(plain.held[at], edited(plain.held[at], each.edits));
        if (each.how === 'cut') changes.added = Baggage.trim(changes.added, 12);
        for (const { tracker, held } of [fast, plain]) {
          const start = each.how === 'by hand' ? undefined : { context: held[at], time };
          const own = each.how === 'own' ? starts.slice(0, 10).map((other) => other.time) : undefined;
          held.push(tracker.land(held.at(-1), changes, start, own));
        }
        if (isPutOff(fast.held.at(-1)) && isPutOff(fast.held.at(-2))) putOff++;
      }
    }
    const outcome = ({ tracker, held }) => [
      held.toReversed().map((context) => hexOf(context)),
      [undefined, ...starts.filter((_, at) => at % 10 === 0)].map((since) => {
        const { added, replaced } = tracker.copy().changes(held[since?.at ?? 0], held.at(-1), since);
        return [hexOf(added), hexOf(replaced)];
      }),
    ];
    expect(outcome(fast)).toEqual(outcome(plain));
  });
  fc.assert(property, SEEDED);
  expect(putOff).toBeGreaterThan(2 * SEEDED.numRuns);
});

describe('a wide fan-out', () => {
  const jobs = [...Array(400).keys()];
  const fanOut = (work) => Promise.all(jobs.map((job) => ActiveBaggage.fork(async () => work(await job))));
  const inScope = (fn) => ActiveBaggage.run(most.setIn(Baggage.fromText('k=old'), -1), fn);

  test('is merged once, when it is read, and loses nothing', () =>
    inScope(async () => {
      await fanOut((job) => {
        rows.add(1);
        tags.add(`t${job}`);
        most.add(job);
        Items.set('k', `v${job}`);
        Items.set(`job${job}`, 'done');
        status.set(job % 2 ? 'hit' : 'miss');
      });
      expect(isPutOff(ActiveBaggage.get())).toBe(true);
      expect([rows.get(), tags.get().length, most.get(), status.values()]).toEqual([
        400,
        400,
        399,
        ['hit', 'miss'],
      ]);
      expect(Items.values('k')).toEqual(jobs.map((job) => `v${job}`).sort());
      expect(Items.entries()).toHaveLength(401);

      ActiveBaggage.fork(() => Items.set('k', 'last'));
      expect(Items.values('k')).toEqual(['last']);
    }));

  test('hands on the claim of each contributor, so that as many branches again need no new one', () =>
    inScope(async () => {
      await fanOut(() => rows.add(1));
      const before = ActiveBaggage.get();
      const after = Baggage.joinAll(jobs.map(() => rows.addIn(before, 1)));
      expect(rows.getFrom(after)).toBe(800);
      // Each has its old total and its new one, of three bytes with its length.
      expect(Baggage.serialize(after).length - Baggage.serialize(before).length).toBeLessThanOrEqual(3 * 400);
    }));

  test('keeps its atoms when its fields are copied, as setting a local does in any release', () =>
    inScope(async () => {
      await fanOut(() => rows.add(1));
      defineLocal('user').set('ann');
      expect([rows.get(), Items.get('k')]).toEqual([400, 'old']);
    }));
});
