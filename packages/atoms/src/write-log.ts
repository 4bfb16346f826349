import { tick, type Since } from '../../api/src/internal';
import { append, keyForPath, NO_ATOMS, type Atoms, type Path } from './atom';
import type { Write } from './land';
import { toTree } from './sort-tree';
import { among } from './tree';

/** One write of a value: when it was made in a scope, or landed there. */
interface Stamp {
  readonly time: number;
  /** The start of the fork or call that brought it, or 0. */
  readonly by: number;
}

/** By value: its writes that nothing has superseded, the latest last. */
type Stamps = Map<string, readonly Stamp[]>;

/** A long-lived scope forgets the earliest. They then rejoin by their values alone. */
const MAX_FIELDS = 4096;

/** Only the latest writes of one value decide whether it stays, however many forks wrote it. */
const MAX_STAMPS = 4;

function after(stamps: readonly Stamp[] = [], { time, own }: Since): Stamp[] {
  return stamps.filter((stamp) => stamp.time > time && stamp.by !== time && own?.includes(stamp.by) !== true);
}

/** When each value of a scope's single fields was written. */
export class WriteLog {
  fields = new Map<string, { readonly path: Path; readonly stamps: Stamps }>();

  wrote(path: Path, value: string): void {
    this.put(path, new Map<string, Stamp[]>().set(value, [{ time: tick(), by: 0 }]));
  }

  /** Where `beside` is only a `sample`, the stamps of the field's other values stay as they are. */
  landed({ path, values, beside, overwrites }: Write, since: Since | undefined, sample: boolean): void {
    const earlier = beside.length === 0 ? undefined : this.fields.get(keyForPath(path))?.stamps;
    const stamps = (sample ? earlier : undefined) ?? new Map<string, readonly Stamp[]>();
    for (const value of beside) {
      const writes = earlier?.get(value);
      if (writes !== undefined) stamps.set(value, overwrites && since ? after(writes, since) : writes);
    }
    const stamp = { time: tick(), by: since?.time ?? 0 };
    const stays = among(beside);
    for (const value of values) {
      const writes = stays(value) ? stamps.get(value) : undefined;
      stamps.set(value, [...(writes ?? []).slice(1 - MAX_STAMPS), stamp]);
    }
    this.put(path, stamps);
  }

  /** Those of a field's values that were written `since`. */
  among(path: Path, values: Atoms, since: Since): Atoms {
    const stamps = values.length === 0 ? undefined : this.fields.get(keyForPath(path))?.stamps;
    return stamps === undefined
      ? NO_ATOMS
      : values.filter((value) => after(stamps.get(value), since).length > 0);
  }

  /** All the values that were written, or those `since`. */
  tree(since: Since | undefined): Atoms {
    const atoms: string[] = [];
    for (const { path, stamps } of this.fields.values()) {
      append(atoms, path);
      for (const [value, writes] of stamps)
        if (since === undefined || after(writes, since).length > 0) atoms.push(value);
    }
    return toTree(atoms);
  }

  copy(): WriteLog {
    const copy = new WriteLog();
    for (const [key, { path, stamps }] of this.fields)
      copy.fields.set(key, { path, stamps: new Map(stamps) });
    return copy;
  }

  private put(path: Path, stamps: Stamps): void {
    this.fields.set(keyForPath(path), { path, stamps });
    if (this.fields.size > MAX_FIELDS) this.fields = new Map([...this.fields].slice(MAX_FIELDS / 2));
  }
}

/** Those of a field's values that the work which started then has itself brought. */
export function broughtBy(log: WriteLog, path: Path, values: Atoms, { time }: Since): Atoms {
  const stamps = values.length === 0 ? undefined : log.fields.get(keyForPath(path))?.stamps;
  return values.filter((value) => stamps?.get(value)?.some(({ by }) => by === time));
}
