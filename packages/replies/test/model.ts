// What a scope should read, from nothing but which write followed which.

export interface Write {
  field: string;
  value;
  /** The writes to the same field that had reached the scope which made this one. */
  follows: Write[];
}

export class Past {
  constructor(readonly writes = new Set<Write>()) {}

  branch() {
    return new Past(new Set(this.writes));
  }

  learn(other: Past) {
    for (const write of other.writes) this.writes.add(write);
  }

  to(field) {
    return [...this.writes].filter((write) => write.field === field);
  }

  write(field, value) {
    this.writes.add({ field, value, follows: this.to(field) });
  }

  all(field) {
    return this.to(field).map(({ value }) => value);
  }

  /** The values of the writes that no later write followed. */
  latest(field) {
    const writes = this.to(field);
    const followed = new Set(writes.flatMap(({ follows }) => follows));
    return distinct(writes.filter((write) => !followed.has(write)).map(({ value }) => value));
  }
}

export const distinct = (values) => [...new Set(values)].sort();
export const sum = (amounts) => amounts.reduce((total, amount) => total + amount, 0);
