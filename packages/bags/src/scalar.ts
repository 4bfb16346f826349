import type { BaggageContext } from '../../api/src';
import type { MaybeContext } from '../../api/src/internal';
import { NO_ATOMS, VALUE_PREFIX, valuesOf, withValues, type Atoms } from '../../atoms/src/internal';
import { readable, readableActive } from './access';
import { bool, type Codec } from './codec';
import { Handle, type Layout, type Site } from './handle';

// The types that hold one value: scalars, taint, min and max.

export interface ScalarLayout<T = unknown> extends Layout<T> {
  readonly codec: Codec<T>;
}

/** The distinct values that decode, in byte order. */
export function decodeAll<T>(codec: Codec<T>, content: Atoms): T[] {
  const atoms = valuesOf(content);
  return (atoms.length < 2 ? atoms : [...new Set(atoms)].sort())
    .map((atom) => codec.decode(atom.slice(1)))
    .filter((value) => value !== undefined);
}

class ScalarHandle<T> extends Handle<T, ScalarLayout<T>> {
  values(): T[] {
    return decodeAll(this.layout.codec, this.content(readableActive()));
  }

  valuesFrom(context: MaybeContext): T[] {
    return decodeAll(this.layout.codec, this.content(readable(context)));
  }
}

export function scalarLayout<T>(codec: Codec<T>): ScalarLayout<T> {
  return {
    signature: codec.name,
    height: 0,
    codec,
    read(content) {
      for (const atom of valuesOf(content)) {
        const value = codec.decode(atom.slice(1));
        if (value !== undefined) return value;
      }
      return undefined;
    },
    write: (content, value, { name }) =>
      withValues(content, value === undefined ? NO_ATOMS : [VALUE_PREFIX + codec.encode(value, name)]),
    open(site) {
      return new ScalarHandle(this, site);
    },
  };
}

class TaintHandle extends Handle<boolean> {
  protected override absent(): boolean {
    return false;
  }
}

const boolLayout = scalarLayout(bool);

export const taintLayout: Layout<boolean> = {
  signature: 'taint',
  height: 0,
  read: (content) => decodeAll(bool, content).includes(true) || undefined,
  write: (content, value, site) => boolLayout.write(content, value === false ? undefined : value, site),
  open: (site) => new TaintHandle(taintLayout, site),
};

class ExtremeHandle<T> extends ScalarHandle<T> {
  constructor(
    layout: ScalarLayout<T>,
    site: Site,
    private readonly choose: (left: T, right: T) => T,
  ) {
    super(layout, site);
  }

  add(value: T): void {
    this.edit(this.adding(value));
  }

  addIn(context: MaybeContext, value: T): BaggageContext {
    return this.editIn(context, this.adding(value));
  }

  /** Only a value that beats those present is written, and it replaces them. */
  private adding(value: T): (content: Atoms) => Atoms {
    const atom = VALUE_PREFIX + this.layout.codec.encode(value, this.site.name);
    return (content) => {
      const best = this.layout.read(content, 0);
      return best !== undefined && this.choose(best, value) === best ? content : withValues(content, [atom]);
    };
  }
}

/** The codec only says how it reads, so one field may be defined with either. */
export function extremeLayout<T extends number | bigint>(name: 'min' | 'max', codec: Codec<T>): Layout<T> {
  const choose = (left: T, right: T): T => ((name === 'min' ? right < left : right > left) ? right : left);
  const layout: ScalarLayout<T> = {
    ...scalarLayout(codec),
    signature: name,
    read(content) {
      const values = decodeAll(codec, content);
      return values.length === 0 ? undefined : values.reduce(choose);
    },
    open: (site) => new ExtremeHandle(layout, site, choose),
  };
  return layout;
}
