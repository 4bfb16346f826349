const assert = require('node:assert/strict');
const { after, before, test } = require('node:test');
const { isDeepStrictEqual } = require('node:util');
const { numbers, start, VERSIONS } = require('./rig.cjs');

const TRANSPORTS = ['fetch', 'http', 'streamed', 'copied', 'grpc', 'grpc-binary'];
const services = {};

before(async () => {
  const ports = {};
  for (const version of VERSIONS) {
    services[version] = start('chain-service.cjs', version, { BAGGAGE_REPLY: 'on' });
    ports[version] = await services[version].ask('listen');
  }
  for (const version of VERSIONS) await services[version].ask('meet', ports);
});
after(() => Object.values(services).forEach((service) => service.stop()));

/**
 * What each read should give, from nothing but which steps came before which. `past` maps each earlier write to
 * the writes that came before it.
 */
function truthOf(steps, past = new Map(), reads = []) {
  for (const step of steps) {
    if (step.call) truthOf(step.call, past, reads);
    else if (step.forks) {
      const branches = step.forks.map(() => new Map(past));
      step.forks.forEach((branch, at) => truthOf(branch, branches[at], reads));
      for (const [write, earlier] of branches.flatMap((branch) => [...branch])) past.set(write, earlier);
    } else past.set(step, new Set(past.keys()));
  }
  const writes = (name) => [...past.keys()].filter((write) => write[name]);
  const values = (name, list) => list.map((write) => write[name]).sort((a, b) => a - b);
  const latest = (name) =>
    values(
      name,
      writes(name).filter((write) => !writes(name).some((other) => past.get(other).has(write))),
    );
  const seen = values('add', writes('add'));
  reads.push({
    item: latest('item'),
    state: latest('state'),
    least: seen[0] ?? null,
    seen,
    rows: seen.reduce((sum, each) => sum + each, 0),
    overflowed: false,
  });
  return reads;
}

/** Runs the plan with each service, the first too, in the version that `choose` gives. */
function run(steps, choose) {
  const place = (list) =>
    list.map((step) => {
      if (step.call) return { ...step, version: choose(), call: place(step.call) };
      return step.forks ? { forks: step.forks.map(place) } : step;
    });
  return services[choose()].ask('perform', place(steps));
}

for (const via of TRANSPORTS) {
  test(`four services in a row over ${via}, in each order of versions`, async () => {
    const hop = (n) => [
      { item: n },
      { add: n },
      ...(n < 4 ? [{ via, call: hop(n + 1) }] : []),
      { state: n },
      { add: 10 * n },
    ];
    for (let order = 0; order < 16; order++) {
      let at = 0;
      const reads = await run(hop(1), () => VERSIONS[(order >> at++) & 1]);
      assert.deepEqual(reads, truthOf(hop(1)), `Order ${order}`);
    }
  });
}

/** Any mix of versions must read the truth wherever released services alone did. Returns how often they did not. */
async function compareRandomTrees(limits) {
  for (const service of Object.values(services)) await service.ask('configure', limits);
  const below = numbers(7);
  let value = 0;
  const plan = (depth) =>
    Array.from({ length: 1 + below(3) }, () => {
      const kind = below(depth === 0 ? 3 : 7);
      if (kind < 3) return { [['item', 'state', 'add'][kind]]: ++value };
      if (kind === 3) return { forks: [plan(depth - 1), plan(depth - 1)] };
      return { via: TRANSPORTS[below(TRANSPORTS.length)], call: plan(depth - 1) };
    });

  let [compared, wrong] = [0, 0];
  for (let tree = 0; tree < 60; tree++) {
    const steps = plan(3);
    const truth = truthOf(steps);
    const alone = await run(steps, () => 'released');
    for (const choose of [() => 'current', ...Array(3).fill(() => VERSIONS[below(2)])]) {
      const mixed = await run(steps, choose);
      truth.forEach((right, at) => {
        if (!isDeepStrictEqual(alone[at], right)) return void wrong++;
        assert.deepEqual(mixed[at], right, `Read ${at} of ${JSON.stringify(steps)}`);
        compared++;
      });
    }
  }
  assert.ok(compared > 1000, `Only ${compared} reads were compared`);
  return wrong;
}

test('random trees of forks and calls, with room to spare', () => compareRandomTrees({}));

test('random trees whose requests are trimmed', async () => {
  assert.ok((await compareRandomTrees({ maxBytes: 130 })) > 0, 'Nothing was trimmed');
});
