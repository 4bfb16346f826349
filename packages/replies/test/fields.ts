import { defineBag, Items, t } from 'baggage-plane';
import { distinct, sum } from './model';

// Each field of the model test: how to write it, how it reads, and what is true of a past.

const First = defineBag(20, {
  status: [0, t.string],
  rows: [1, t.counter],
  tags: [2, t.set(t.string)],
}).fields;
const Second = defineBag(21, {
  least: [0, t.min],
  most: [1, t.max64],
  owners: [2, t.map(t.string, t.string)],
  tainted: [3, t.taint],
}).fields;
const Named = defineBag('model', { bytes: [0, t.counter], state: [1, t.string] }).fields;

const item = (key) => ({
  set: (value) => Items.set(key, value),
  values: () => Items.values(key),
  overflowed: () => Items.overflowed(key),
});

const single = (name, field) => ({
  name,
  write({ text }) {
    // Writing the value already held is no write.
    const held = field.values();
    field.set(text);
    return held.length === 1 && held[0] === text ? undefined : text;
  },
  read: () => distinct(field.values()),
  truth: (past) => past.latest(name),
  overflowed: () => field.overflowed(),
});

const gathering = (name, field, valueOf, combine, read = () => field.get()) => ({
  name,
  write(given) {
    const value = valueOf(given);
    if (field.add) field.add(value);
    else field.set(value);
    return value;
  },
  read,
  truth: (past) => combine(past.all(name)),
  overflowed: () => field.overflowed(),
});

const amount = (given) => given.amount;
const best = (wins) => (values) => values.reduce((kept, next) => (wins(next, kept) ? next : kept), values[0]);

export const FIELDS = [
  single('item a', item('a')),
  single('item m', item('m')),
  single('item that is no token', item('two words')),
  single('status', First.status),
  single('owner', Second.owners.at('eu')),
  single('state', Named.state),
  gathering('rows', First.rows, amount, sum),
  gathering('bytes', Named.bytes, amount, sum),
  gathering(
    'tags',
    First.tags,
    ({ text }) => text,
    distinct,
    () => distinct(First.tags.get()),
  ),
  gathering(
    'least',
    Second.least,
    amount,
    best((next, kept) => next < kept),
  ),
  gathering(
    'most',
    Second.most,
    (given) => BigInt(given.amount),
    best((next, kept) => next > kept),
  ),
  gathering(
    'tainted',
    Second.tainted,
    () => true,
    (values) => values.length > 0,
  ),
];
