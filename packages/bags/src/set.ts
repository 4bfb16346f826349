import type { BaggageContext } from '../../api/src';
import type { MaybeContext } from '../../api/src/internal';
import { VALUE_PREFIX, valuesOf, withValues, type Atoms } from '../../atoms/src/internal';
import { readable, readableActive } from './access';
import { wrongType, type Codec } from './codec';
import { isSet } from './collections';
import { Handle, type Layout } from './handle';
import { decodeAll } from './scalar';

interface SetLayout<T> extends Layout<T[]> {
  readonly element: Codec<T>;
}

function sorted(atoms: Atoms): Atoms {
  const inOrder = atoms.every((atom, at) => at === 0 || atoms[at - 1] < atom);
  return inOrder ? atoms : [...new Set(atoms)].sort();
}

class SetHandle<T> extends Handle<T[], SetLayout<T>> {
  has(value: T): boolean {
    return valuesOf(this.content(readableActive())).includes(this.atomOf(value));
  }

  hasFrom(context: MaybeContext, value: T): boolean {
    return valuesOf(this.content(readable(context))).includes(this.atomOf(value));
  }

  add(value: T): void {
    this.edit(adding(this.atomOf(value)));
  }

  addIn(context: MaybeContext, value: T): BaggageContext {
    return this.editIn(context, adding(this.atomOf(value)));
  }

  delete(value: T): void {
    this.edit(deleting(this.atomOf(value)));
  }

  deleteIn(context: MaybeContext, value: T): BaggageContext {
    return this.editIn(context, deleting(this.atomOf(value)));
  }

  protected override absent(): T[] {
    return [];
  }

  private atomOf(value: T): string {
    return VALUE_PREFIX + this.layout.element.encode(value, this.site.name);
  }
}

function adding(atom: string): (content: Atoms) => Atoms {
  return (content) => {
    const atoms = sorted(valuesOf(content));
    const at = atoms.findLastIndex((other) => other <= atom);
    return at >= 0 && atoms[at] === atom ? content : withValues(content, atoms.toSpliced(at + 1, 0, atom));
  };
}

function deleting(atom: string): (content: Atoms) => Atoms {
  return (content) => {
    const atoms = valuesOf(content);
    if (!atoms.includes(atom)) return content;
    return withValues(content, sorted(atoms.filter((other) => other !== atom)));
  };
}

export function setLayout<T>(element: Codec<T>): Layout<T[]> {
  const layout: SetLayout<T> = {
    signature: `set<${element.name}>`,
    height: 0,
    element,
    read(content) {
      const values = decodeAll(element, content);
      return values.length === 0 ? undefined : values;
    },
    write(content, value = [], { name }) {
      if (!Array.isArray(value) && !isSet(value)) throw wrongType(name, 'an array or a Set', value);
      const atoms = Array.from(
        value as Iterable<unknown>,
        (each) => VALUE_PREFIX + element.encode(each, name),
      );
      return withValues(content, sorted(atoms));
    },
    open: (site) => new SetHandle(layout, site),
  };
  return layout;
}
