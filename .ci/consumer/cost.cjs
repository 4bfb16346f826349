// Prints what this version and the last release, installed as `released`, cost to load and to call. Each figure is
// the least CPU time of several rounds, taken in turns in new processes, which a busy machine changes little.
// It is a benchmark, so no figure fails it.
const { execFileSync } = require('node:child_process');

const HEADER = 'tenant=acme,user=42,region=eu-west-1';

function microseconds(work) {
  const start = process.cpuUsage();
  work();
  const { user, system } = process.cpuUsage(start);
  return user + system;
}

function load(name, entry) {
  // The first require in a process also pays for warming up the loader.
  require('./highest.cjs');
  return { [`load ${entry || 'the main entry'}, µs`]: microseconds(() => require(name + entry)) };
}

function calls(name) {
  const { ActiveBaggage, Baggage, defineBag, Items, t } = require(name);
  const { rows } = defineBag(7, { rows: [0, t.counter] }).fields;
  const typed = Baggage.toText(rows.addIn(Baggage.fromText(HEADER), 1));
  const send = () => Baggage.inject(ActiveBaggage.get(), 'http_headers');
  const request = (baggage, handle) => () =>
    ActiveBaggage.run(Baggage.extract('http_headers', { baggage }), () => (handle(), send()));
  const work = [
    ['get the context', 1e6, ActiveBaggage.get],
    ['get an item', 2e5, () => Items.get('user')],
    ['forward a request', 1e5, request(HEADER, () => undefined)],
    ['set an item in one', 1e5, request(HEADER, () => Items.set('zone', 'b'))],
    ['add to a counter in one', 1e4, request(typed, () => rows.add(1))],
  ];
  const measure = ([label, count, call]) => {
    const round = () =>
      microseconds(() => {
        for (let n = 0; n < count; n++) call();
      });
    return [`${label}, ns`, (1000 * Math.min(...Array.from({ length: 5 }, round))) / count];
  };
  return ActiveBaggage.run(Baggage.fromText(HEADER), () => Object.fromEntries(work.map(measure)));
}

function compare() {
  const least = {};
  const runs = [
    ...['/api', '', '/register'].flatMap((entry) => Array(11).fill(['load', entry])),
    ...Array(4).fill(['calls']),
  ];
  for (const [kind, ...rest] of runs) {
    for (const name of ['released', 'baggage-plane']) {
      const figures = JSON.parse(execFileSync(process.execPath, [__filename, kind, name, ...rest]));
      for (const [label, figure] of Object.entries(figures)) {
        least[label] ??= {};
        least[label][name] = Math.min(least[label][name] ?? Infinity, Math.round(figure));
      }
    }
  }
  console.table(least);
}

const [kind, ...args] = process.argv.slice(2);
if (kind === undefined) compare();
else console.log(JSON.stringify({ load, calls }[kind](...args)));
